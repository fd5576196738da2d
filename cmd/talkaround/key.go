package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/internal/files"
	"github.com/talkaround-lte/talkaround/ueside"
)

const keyFileVersion = 1

func init() { register(newKeyCommand) }

// loadKeys reads a key's file or a handset's. The key that is sent with comes first.
func loadKeys(path string) ([]ueside.Key, error) {
	var file struct {
		Version int        `yaml:"version,required"`
		Key     ueside.Key `yaml:"media_key,required"`
	}
	credentials, errCredentials := ueside.LoadCredentials(path)
	if errCredentials == nil {
		return append([]ueside.Key{credentials.MediaKey}, credentials.OtherMediaKeys...), nil
	}
	_, err := config.Load(path, &file)
	if err != nil && err.Error() != errCredentials.Error() {
		err = fmt.Errorf("as a key: %w; as credentials: %w", err, errCredentials)
	}
	return []ueside.Key{file.Key}, cmp.Or(err, config.CheckVersion(path, file.Version, keyFileVersion))
}

func newKeyCommand() *cobra.Command {
	command := &cobra.Command{Use: "key", Short: "Make, check and rotate media keys, which no server or agent holds"}
	command.AddCommand(newKeyRotateCommand(), &cobra.Command{
		Use: "new FILE", Short: "Write a new key", Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if _, err := os.Lstat(args[0]); err == nil {
				return badInput(fmt.Errorf("%s is already there", args[0]))
			}
			key := ueside.NewKey()
			err := files.Replace(args[0], fmt.Appendf(nil, "# A group's media key. Keep it from servers and agents.\nversion: %d\nmedia_key: \"%x\"\n", keyFileVersion, key[:]))
			if err == nil {
				fmt.Fprintf(cmd.OutOrStdout(), "%s  %s\n", key.Checksum(), args[0])
			}
			return err
		},
	}, &cobra.Command{
		Use: "check FILE...", Short: "Print the checksums of keys or credentials, and fail if one could not hear another", Args: cobra.MinimumNArgs(1),
		RunE: checkKeys,
	})
	return command
}

func checkKeys(cmd *cobra.Command, paths []string) error {
	var all [][]ueside.Key
	for _, path := range paths {
		held, err := loadKeys(path)
		if err != nil {
			return err
		}
		fmt.Fprintf(cmd.OutOrStdout(), "%s  %s", held[0].Checksum(), path)
		for _, other := range held[1:] {
			fmt.Fprintf(cmd.OutOrStdout(), " (also accepts %s)", other.Checksum())
		}
		fmt.Fprintln(cmd.OutOrStdout())
		all = append(all, held)
	}
	for i, listener := range all {
		if at := slices.IndexFunc(all, func(talker []ueside.Key) bool { return !slices.Contains(listener, talker[0]) }); at >= 0 {
			return fmt.Errorf("%s can't hear %s", paths[i], paths[at])
		}
	}
	return nil
}

func newKeyRotateCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "rotate KEY_FILE CREDENTIALS...",
		Short: "Put a new key in handsets' files",
		Long: "With no flag the new key replaces the old at once. To change it while the group talks, take three steps, each\n" +
			"on every handset before the next: --accept, then --keep-old, then no flag.",
		Example: "  talkaround key new next.key\n  talkaround key rotate next.key handsets/crew/*.yaml",
		Args:    cobra.MinimumNArgs(2),
	}
	accept := command.Flags().Bool("accept", false, "only accept the new key, and go on sending with the old")
	keep := command.Flags().Bool("keep-old", false, "send with the new key, and still accept the old")
	command.MarkFlagsMutuallyExclusive("accept", "keep-old")
	command.RunE = func(cmd *cobra.Command, args []string) error {
		next, err := loadKeys(args[0])
		paths, handsets := args[1:], make([]ueside.Credentials, len(args)-1)
		for i := 0; err == nil && i < len(paths); i++ {
			if handsets[i], err = ueside.LoadCredentials(paths[i]); err == nil && handsets[i].GroupID != handsets[0].GroupID {
				err = badInput(errors.New("those are the credentials of more than one group"))
			}
		}
		for i := 0; err == nil && i < len(paths); i++ {
			c := handsets[i]
			held := append([]ueside.Key{c.MediaKey, next[0]}, slices.DeleteFunc(c.OtherMediaKeys, func(k ueside.Key) bool { return k == next[0] })...)
			if !*accept {
				held[0], held[1] = held[1], held[0]
			}
			held = slices.Compact(held)
			if !*accept && !*keep {
				held = held[:1]
			}
			c.MediaKey, c.OtherMediaKeys = held[0], held[1:]
			err = c.Save(paths[i])
		}
		if err != nil {
			return err
		}
		return checkKeys(cmd, paths)
	}
	return command
}
