package network

import (
	"cmp"
	"crypto/tls"
	"errors"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/ueside"
)

// Config is one user and one call.
type Config struct {
	// Server is HOST or HOST:PORT, after "tcp:" or "tls:" for those transports. More nodes may follow, behind commas.
	Server string
	// TLS is for "tls:". When nil, the system's authorities are trusted.
	TLS                    *tls.Config
	User, Password, Domain string
	// Group is the group to join, and Callee the user of a private call instead.
	// With neither, the client answers private calls.
	Group, Callee string
	// Standby, with Group, logs in and starts no call. The client joins when another member has started one, or with
	// Client.Join or a press. Meanwhile the server sets up the group's bearers in its cell.
	Standby bool
	// Keys makes the call secure: speech is encrypted under the first, and all are tried on what is heard.
	Keys []ueside.Key
	// Modem, unless empty, is an address for DialModem.
	//
	// Deprecated: Set MBMS, which takes what DialModem returns or an application's own Modem.
	Modem string
	// Direct, unless nil, is used while the network is lost. Once Dial has succeeded, the client owns it.
	Direct *ueside.Handset
	// MBMS tells the client its cell and gives it the MBMS bearers. When nil, everything comes by unicast.
	// Once Dial has succeeded, the client owns it.
	MBMS Modem
	// Codec is what the frames are, on the direct channel too. The default is Opus.
	Codec Codec
}

// client checks the configuration, and returns it as the call client takes it.
func (cfg Config) client() (callclient.Config, error) {
	server, others, err := resolve(cfg.Server)
	switch {
	case err != nil:
	case len(cfg.Keys) > 0 && (cfg.Group == "" || cfg.Callee != ""):
		err = errors.New("only a group's call can be secure")
	case cfg.Standby && (cfg.Group == "" || cfg.Callee != ""):
		err = errors.New("only a group's client can be on standby")
	case cfg.User == "" || cfg.Password == "":
		err = errors.New("a network call needs a user and a password")
	case cfg.Modem != "" && cfg.MBMS != nil:
		err = errors.New("a call has one modem: set MBMS or Modem, not both")
	}
	codec, errCodec := cfg.Codec.forSDP()
	client := callclient.Config{
		Codec:    codec,
		User:     cfg.User,
		Password: cfg.Password,
		Domain:   cfg.Domain,
		Target:   cmp.Or(cfg.Callee, cfg.Group),
		Private:  cfg.Callee != "",
		Standby:  cfg.Standby,
		Server:   server,
		Others:   others,
		Rand:     keys.NewRand(),
	}
	for _, key := range cfg.Keys {
		client.Keys = append(client.Keys, keys.Media{Key: keys.Key(key)})
	}
	return client, cmp.Or(err, errCodec)
}
