package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/talkaround-lte/talkaround/internal/base/files"
	"github.com/talkaround-lte/talkaround/internal/config"
	"github.com/talkaround-lte/talkaround/ueside"
)

const keyFileVersion = 1

func init() { register(newKeyCommand) }

// loadKeys reads the media keys in a key's file or in a handset's credentials. The one for sending comes first.
func loadKeys(path string) ([]ueside.Key, error) {
	var file struct {
		Version int        `yaml:"version,required"`
		Key     ueside.Key `yaml:"media_key,required"`
	}
	credentials, errCredentials := ueside.LoadCredentials(path)
	if errCredentials == nil {
		return append([]ueside.Key{credentials.MediaKey}, credentials.OtherMediaKeys...), nil
	}
	doc, err := config.Load(path, &file)
	if err != nil && err.Error() != errCredentials.Error() {
		err = fmt.Errorf("as a key: %w; as credentials: %w", err, errCredentials)
	}
	if err := cmp.Or(err, doc.CheckVersion(file.Version, keyFileVersion)); err != nil {
		return nil, err
	}
	if file.Key == (ueside.Key{}) {
		return nil, &config.Error{File: path, Path: "media_key", Cause: "a key of all zeros is no secret"}
	}
	return []ueside.Key{file.Key}, nil
}

func newKeyCommand() *cobra.Command {
	command := &cobra.Command{Use: "key", Short: "Make, check and rotate media keys, which no server or agent holds"}
	command.AddCommand(
		&cobra.Command{Use: "new FILE", Short: "Write a new key", Args: cobra.ExactArgs(1), RunE: writeNewKey},
		&cobra.Command{
			Use: "check FILE...", Args: cobra.MinimumNArgs(1), RunE: checkKeys,
			Short: "Print the checksums of keys or credentials, and fail if one could not hear another",
		},
		newKeyRotateCommand(),
	)
	return command
}

func writeNewKey(cmd *cobra.Command, args []string) error {
	const layout = "# A group's media key. Keep it from servers and agents.\nversion: %d\nmedia_key: \"%x\"\n"
	path := args[0]
	key := ueside.NewKey()
	if _, err := os.Lstat(path); err == nil {
		return badInput(fmt.Errorf("%s is already there", path))
	}
	if err := files.Replace(path, fmt.Appendf(nil, layout, keyFileVersion, key[:])); errors.Is(err, os.ErrNotExist) {
		return badInput(err)
	} else if err != nil {
		return err
	}
	fmt.Fprintf(cmd.OutOrStdout(), "%s  %s\n", key.Checksum(), path)
	return nil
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
		unheard := func(talker []ueside.Key) bool { return !slices.Contains(listener, talker[0]) }
		if at := slices.IndexFunc(all, unheard); at >= 0 {
			return fmt.Errorf("%s can't hear %s", paths[i], paths[at])
		}
	}
	return nil
}

func newKeyRotateCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "rotate KEY_FILE CREDENTIALS...",
		Short: "Put a new key in handsets' files",
		Long: "With no flag the new key replaces the old at once. " +
			"To change it while the group talks, take three steps, each\n" +
			"on every handset before the next: --accept, then --keep-old, then no flag.",
		Example: "  talkaround key new next.key\n  talkaround key rotate next.key handsets/crew/*.yaml",
		Args:    cobra.MinimumNArgs(2),
	}
	accept := command.Flags().Bool("accept", false, "only accept the new key, and go on sending with the old")
	keep := command.Flags().Bool("keep-old", false, "send with the new key, and still accept the old")
	command.MarkFlagsMutuallyExclusive("accept", "keep-old")
	command.RunE = func(cmd *cobra.Command, args []string) error {
		next, err := loadKeys(args[0])
		if err != nil {
			return err
		}
		paths := args[1:]
		handsets, err := loadHandsetsOfOneGroup(paths)
		if err != nil {
			return err
		}
		for i, c := range handsets {
			held := append([]ueside.Key{c.MediaKey}, c.OtherMediaKeys...)
			switch {
			case *accept && !slices.Contains(held, next[0]):
				c.OtherMediaKeys = append(c.OtherMediaKeys, next[0])
			case *keep:
				c.MediaKey = next[0]
				c.OtherMediaKeys = slices.DeleteFunc(held, func(k ueside.Key) bool { return k == next[0] })
			case !*accept:
				c.MediaKey = next[0]
				c.OtherMediaKeys = nil
			}
			if err := c.Save(paths[i]); err != nil {
				return err
			}
		}
		return checkKeys(cmd, paths)
	}
	return command
}

func loadHandsetsOfOneGroup(paths []string) (handsets []ueside.Credentials, _ error) {
	for _, path := range paths {
		c, err := ueside.LoadCredentials(path)
		if err != nil {
			return nil, err
		}
		handsets = append(handsets, c)
		if c.GroupID != handsets[0].GroupID {
			return nil, badInput(fmt.Errorf("%s and %s are of different groups", paths[0], path))
		}
	}
	return handsets, nil
}
