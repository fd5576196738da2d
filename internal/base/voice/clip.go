package voice

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"time"
)

// MaxClipSize bounds a file, which is read whole so that it can be checked before the floor is taken.
const MaxClipSize = 16 << 20

// The two header packets of a stream (RFC 7845, 5).
const (
	headMagic = "OpusHead"
	tagsMagic = "OpusTags"

	headVersionOffset  = 8 // the upper four bits are the major version
	headChannelsOffset = 9
	headFamilyOffset   = 18
	headSize           = 19
)

// A Clip is the Opus packets of a file, in order.
type Clip [][]byte

// ReadClip reads an Ogg Opus file. Its errors name the file.
func ReadClip(path string) (Clip, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	data, err := io.ReadAll(io.LimitReader(f, MaxClipSize+1))
	if err != nil {
		return nil, err
	}
	if len(data) > MaxClipSize {
		return nil, fmt.Errorf("%s: larger than the limit of %d MiB", path, MaxClipSize>>20)
	}
	clip, err := ParseClip(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return clip, nil
}

// ParseClip reads Ogg Opus (RFC 7845), mono or stereo. Chained streams follow each other in the clip.
func ParseClip(data []byte) (Clip, error) {
	if !bytes.HasPrefix(data, []byte(pageMagic)) {
		return nil, notOpus(data)
	}
	var d demuxer
	for at := 0; at < len(data); {
		p, size, err := parsePage(data[at:])
		if err == nil {
			err = d.page(p)
		}
		if err != nil {
			return nil, fmt.Errorf("byte %d: %w", at, err)
		}
		at += size
	}
	if len(d.partial) > 0 {
		return nil, errCutShort
	}
	if len(d.clip) == 0 {
		return nil, errors.New("it holds no sound")
	}
	return d.clip, nil
}

const convertAdvice = "convert it with: ffmpeg -i FILE -ac 1 -c:a libopus -b:a 8k -vbr off speech.opus"

func notOpus(start []byte) error {
	if len(start) == 0 {
		return errors.New("not Ogg Opus: the file is empty")
	}
	for _, known := range []struct{ magic, name string }{
		{"RIFF", "WAV"},
		{"ID3", "MP3"},
		{"\xff\xfb", "MP3"},
		{"fLaC", "FLAC"},
		{"\x1a\x45\xdf\xa3", "WebM or Matroska"},
		{"\x01vorbis", "Ogg Vorbis"},
		{"Speex", "Ogg Speex"},
		{"\x7fFLAC", "Ogg FLAC"},
		{"\x80theora", "Ogg Theora"},
	} {
		if bytes.HasPrefix(start, []byte(known.magic)) {
			return fmt.Errorf("not Ogg Opus but %s; %s", known.name, convertAdvice)
		}
	}
	return errors.New("not Ogg Opus; " + convertAdvice)
}

// demuxer joins segments into packets and sets the two headers of each stream aside.
type demuxer struct {
	clip     Clip
	partial  []byte
	serial   uint32
	sequence uint32
	packets  int // of this stream, headers included
}

func (d *demuxer) page(p page) error {
	switch {
	case p.flags&flagFirst != 0 && d.packets == 1:
		return errors.New("it holds more than one stream at a time; keep only the Opus track")
	case p.flags&flagFirst != 0:
		d.serial = p.serial
		d.packets = 0
		d.partial = nil
	case p.serial != d.serial || p.sequence != d.sequence+1:
		return errors.New("a page is missing before this one")
	}
	d.sequence = p.sequence
	data := p.data
	for _, n := range p.lacing {
		d.partial = append(d.partial, data[:n]...)
		data = data[n:]
		if n == fullSegment {
			continue
		}
		if err := d.packet(d.partial); err != nil {
			return err
		}
		d.partial = nil
	}
	return nil
}

func (d *demuxer) packet(b []byte) error {
	d.packets++
	switch d.packets {
	case 1:
		return checkHead(b)
	case 2:
		if !bytes.HasPrefix(b, []byte(tagsMagic)) {
			return errors.New("the OpusTags header is missing")
		}
		return nil
	}
	if _, err := Samples(b); err != nil {
		return err
	}
	d.clip = append(d.clip, b)
	return nil
}

func checkHead(b []byte) error {
	if len(b) < headSize || !bytes.HasPrefix(b, []byte(headMagic)) {
		return notOpus(b)
	}
	if version := b[headVersionOffset]; version>>4 != 0 {
		return fmt.Errorf("version %d of Ogg Opus isn't known", version)
	}
	if family := b[headFamilyOffset]; family != 0 {
		return fmt.Errorf("it has %d channels in mapping family %d; only plain mono and stereo can be sent",
			b[headChannelsOffset], family)
	}
	return nil
}

// Duration is how long the clip plays.
func (c Clip) Duration() time.Duration {
	var total time.Duration
	for _, packet := range c {
		total += Duration(packet)
	}
	return total
}

// Kbps is the clip's mean rate, without any headers.
func (c Clip) Kbps() float64 {
	size := 0
	for _, packet := range c {
		size += len(packet)
	}
	return float64(8*size) / c.Duration().Seconds() / 1000
}

// MaxBacklog is how far the loud passages of a variable-rate clip may fall behind on a channel.
const MaxBacklog = 100 * time.Millisecond

// Fit says why the clip can't be sent in real time on a path that carries kbps,
// where each packet costs overhead bytes more. It returns nil if it can.
func (c Clip) Fit(kbps float64, overhead int) error {
	var at, backlog time.Duration
	for _, packet := range c {
		length := Duration(packet)
		airtime := time.Duration(float64(8*(len(packet)+overhead)) / kbps * float64(time.Millisecond))
		backlog = max(0, backlog+airtime-length)
		if backlog > MaxBacklog {
			room := max(0, kbps-float64(8*overhead)/FrameTime.Seconds()/1000)
			return fmt.Errorf("it needs more than the channel's rate %.1f s in: "+
				"it averages %.1f kbit/s in packets of %s, and %.1f kbit/s leave %.1f for sound in packets of %s; "+
				"encode it so at a constant rate, or ask for a faster channel",
				at.Seconds(), c.Kbps(), length, kbps, room, FrameTime)
		}
		at += length
	}
	return nil
}
