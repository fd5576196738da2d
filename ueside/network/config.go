package network

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"

	"github.com/talkaround-lte/talkaround/internal/base/keys"
	"github.com/talkaround-lte/talkaround/internal/core/ue/callclient"
	"github.com/talkaround-lte/talkaround/internal/runtime/uedriver"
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
	// A private call never falls back to it, since the whole group would hear.
	Direct *ueside.Handset
	// MBMS tells the client its cell and gives it the MBMS bearers. When nil, everything comes by unicast.
	// Once Dial has succeeded, the client owns it.
	MBMS Modem
	// Codec is what the frames are, on the direct channel too. The default is Opus.
	Codec Codec
	// Device, unless nil, gets this group beside its others. It is implied by a Direct that is on a device. The device
	// keeps the first MBMS modem that it is given, and all the calls that are dialled from then on share that.
	Device *ueside.Device
	// ScanPriority is for a Device. With Direct, the default is that handset's.
	ScanPriority ueside.ScanPriority
	// PrivateCalls, with Group, lets the client make and take private calls beside the group's. They are secure if the
	// group's is, under the same Keys. It logs in a second time for them.
	PrivateCalls bool
	// Gateway joins the call to Direct's channel, so that members outside coverage take part. It needs Group and
	// Direct, and can't be on Standby.
	Gateway bool
}

// client checks the configuration, and returns it as the call client takes it.
func (cfg Config) client() (callclient.Config, error) {
	server, others, err := resolve(cfg.Server)
	switch {
	case err != nil:
	case cfg.Standby && !cfg.inGroup():
		err = errors.New("only a group's client can be on standby")
	case cfg.User == "" || cfg.Password == "":
		err = errors.New("a network call needs a user and a password")
	case cfg.Modem != "" && cfg.MBMS != nil:
		err = errors.New("a call has one modem: set MBMS or Modem, not both")
	case cfg.PrivateCalls && !cfg.inGroup():
		err = errors.New("PrivateCalls are beside a group's call, so they need Group and no Callee")
	case cfg.Gateway && (!cfg.inGroup() || cfg.Direct == nil):
		err = errors.New("a gateway needs Group and Direct, and no Callee")
	case cfg.Gateway && cfg.Standby:
		err = errors.New("a gateway can't be on standby, since those beyond it can't be invited")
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
		Gateway:  cfg.Gateway,
		Server:   server,
		Others:   others,
		Rand:     keys.NewRand(),
	}
	for _, key := range cfg.Keys {
		client.Keys = append(client.Keys, keys.Media{Key: keys.Key(key)})
	}
	return client, cmp.Or(err, errCodec)
}

func (cfg Config) inGroup() bool { return cfg.Group != "" && cfg.Callee == "" }

// groupName is the name in the client's events.
func (cfg Config) groupName() string {
	if cfg.inGroup() {
		return cfg.Group
	}
	return ""
}

// driver returns that of the Direct or the Device, or else a new one. The part is Direct's, or nil.
func (cfg Config) driver() (d *driver, direct *uedriver.Part, err error) {
	switch {
	case cfg.Direct != nil:
		d, direct = uedriver.Of(cfg.Direct)
	case cfg.Device != nil:
		d, _ = uedriver.Of(cfg.Device)
	default:
		d, _ = uedriver.Of(ueside.NewDevice(ueside.DeviceConfig{}))
		d.Shared = false
	}
	if cfg.Device != nil {
		if named, _ := uedriver.Of(cfg.Device); named != d {
			return nil, nil, errors.New("the handset in Direct is not on that Device")
		}
	}
	switch {
	case !d.Shared && cfg.ScanPriority != 0:
		err = errors.New("ScanPriority needs a Device")
	case !d.Shared:
	case !cfg.inGroup():
		err = errors.New("a call on a Device needs Group and no Callee; PrivateCalls gives it private ones too")
	case cfg.Modem != "":
		err = errors.New("a call on a Device takes its modem in MBMS")
	case direct != nil && direct.Talkgroup.Name() != cfg.Group:
		err = fmt.Errorf("the handset in Direct is of the group %q, not %q", direct.Talkgroup.Name(), cfg.Group)
	}
	return d, direct, err
}
