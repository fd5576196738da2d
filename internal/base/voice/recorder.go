package voice

import (
	"encoding/binary"
	"io"
	"math/rand/v2"
)

// preSkip is libopus's look-ahead. The talker's own figure doesn't travel with the speech.
const preSkip = 312

// A Recorder writes frames as mono Ogg Opus; decoders mix stereo packets down.
// Each second of sound is written as it completes, so a crash loses little.
type Recorder struct {
	w       io.Writer
	page    page
	written uint64 // the granule position of the last page out
	last    []byte
	err     error
}

// NewRecorder writes the headers to w.
func NewRecorder(w io.Writer) (*Recorder, error) {
	r := &Recorder{w: w, page: page{flags: flagFirst, serial: rand.Uint32()}}
	head := append([]byte(headMagic), 1, 1) // version 1, one channel
	head = binary.LittleEndian.AppendUint16(head, preSkip)
	head = binary.LittleEndian.AppendUint32(head, SampleRate)
	r.page.add(append(head, 0, 0, 0)) // no gain, mapping family 0
	r.flush()

	const vendor = "talkaround"
	tags := binary.LittleEndian.AppendUint32([]byte(tagsMagic), uint32(len(vendor)))
	r.page.add(append(append(tags, vendor...), 0, 0, 0, 0)) // no comments
	r.flush()
	return r, r.err
}

// Write adds a frame. One that was lost, or isn't Opus, is left for the decoder to conceal, so the timing holds.
func (r *Recorder) Write(f Frame) error {
	packet := f.Payload
	samples, err := Samples(packet)
	if err != nil || !new(page).hasRoomFor(packet) {
		packet = concealment(r.last)
		samples, _ = Samples(packet)
	}
	// A full page waits for the next frame, so that Close always has a page to mark as the last.
	if r.page.granule-r.written >= SampleRate || !r.page.hasRoomFor(packet) {
		r.flush()
	}
	r.page.add(packet)
	r.page.granule += uint64(samples)
	r.last = packet
	return r.err
}

// Close ends the stream. It doesn't close the writer.
func (r *Recorder) Close() error {
	// Players refuse a stream that ends within its pre-skip.
	for r.err == nil && r.page.granule <= preSkip {
		r.err = r.Write(Frame{})
	}
	r.page.flags = flagLast
	r.flush()
	return r.err
}

func (r *Recorder) flush() {
	if r.err == nil {
		_, r.err = r.w.Write(r.page.marshal())
	}
	r.written = r.page.granule
	r.page = page{granule: r.page.granule, serial: r.page.serial, sequence: r.page.sequence + 1}
}
