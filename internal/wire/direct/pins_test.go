package direct_test

import (
	"bytes"
	"testing"

	"github.com/talkaround-lte/talkaround/internal/test/testenv"
	"github.com/talkaround-lte/talkaround/internal/wire/direct"
	"github.com/talkaround-lte/talkaround/lte"
)

// A new Sealer's nonce depends only on its salt, the sender and the time, so sealed bytes can be pinned.
func newSealer() *direct.Sealer { return direct.NewSealer(0xabcdef, 0x5a6b7c, key) }

// withHeader fills in the fields that every type has.
func withHeader(m direct.Message) direct.Message {
	m.Own = 0x010203
	m.Originator = 0x040506
	m.Destination = 0x070809
	if m.Type == direct.Media {
		m.Destination = m.Originator
	}
	if m.Type != direct.Gateway {
		m.Priority = 200
	}
	m.Burst = 9
	m.Set = 6
	m.Figures = direct.Figures{Value: 41, Hops: 3, Quantity: 18}
	return m
}

func TestEachMessageKeepsItsSealedBytes(t *testing.T) {
	pin := func(name string, m direct.Message) testenv.Pinned[direct.Message] {
		return testenv.Pin(name, withHeader(m))
	}
	codec := testenv.Codec[direct.Message]{
		Encode: func(m direct.Message) ([]byte, error) { return newSealer().Seal(noon, &m), nil },
		Decode: func(sealed []byte) (direct.Message, error) { return newSealer().Open(sealed) },
	}
	frames := [][]byte{[]byte("speech"), make([]byte, 128)} // The second one's length takes two bytes.
	codec.CheckPins(t, "testdata/messages.txt", []testenv.Pinned[direct.Message]{
		pin("Media", direct.Message{Type: direct.Media, Beat: 17, Sequence: 0x1234, Frames: frames}),
		pin("Media of datagrams", direct.Message{Type: direct.Media, Datagrams: true, Frames: frames[:1]}),
		pin("Media that is marked", direct.Message{Type: direct.Media, Marked: true}),
		pin("Media of a speaker", direct.Message{Type: direct.Media, Marked: true, Speaker: 0x070809}),
		pin("Media to one member", direct.Message{Type: direct.Media, Marked: true, To: 0x070809, Frames: frames[:1]}),
		pin("Claim that is marked", direct.Message{Type: direct.Claim, Marked: true}),
		pin("Release", direct.Message{Type: direct.Release}),
		pin("Claim", direct.Message{Type: direct.Claim, Other: 0x0a0b0c}),
		pin("Ack", direct.Message{Type: direct.Ack, Other: 0x0a0b0c, Trouble: true, InUse: 0x83}),
		pin("Accept", direct.Message{Type: direct.Accept}),
		pin("Reject", direct.Message{Type: direct.Reject}),
		pin("Deactivate", direct.Message{Type: direct.Deactivate}),
		pin("Deactivated", direct.Message{Type: direct.Deactivated}),
		pin("KeepAlive", direct.Message{Type: direct.KeepAlive}),
		pin("Request", direct.Message{Type: direct.Request, Candidates: []lte.MemberID{0x111213, 0x141516}}),
		pin("Response", direct.Message{Type: direct.Response}),
		pin("Beacon", direct.Message{Type: direct.Beacon, Frames: frames[:1]}),
		pin("Text", direct.Message{Type: direct.Text, Other: 0x0a0b0c, Sequence: 0x1234, Frames: frames[:1]}),
		pin("Shorten", direct.Message{Type: direct.Shorten, Other: 0x0a0b0c}),
		pin("FewSets", direct.Message{Type: direct.FewSets}),
		pin("Gateway", direct.Message{
			Type: direct.Gateway, Verdict: direct.FloorTaken, Other: 0x0a0b0c, Beat: 17, Hurried: true,
		}),
	})
}

func TestChunksKeepTheirBytes(t *testing.T) {
	const blockSize = 80
	// The blocks are laid end to end, each padded to its size.
	split := func(messages [][]byte) (blocks []byte, err error) {
		var splitter direct.Splitter
		for len(messages) > 0 || splitter.Busy() {
			block := splitter.Fill(blockSize, func() (next []byte) {
				if len(messages) > 0 {
					next = messages[0]
					messages = messages[1:]
				}
				return next
			})
			blocks = append(append(blocks, block...), make([]byte, blockSize-len(block))...)
		}
		return blocks, nil
	}
	join := func(blocks []byte) (messages [][]byte, err error) {
		var joiner direct.Joiner
		keep := func(message []byte) { messages = append(messages, bytes.Clone(message)) }
		for ; len(blocks) > 0 && err == nil; blocks = blocks[blockSize:] {
			err = joiner.Add(direct.Block{Data: blocks[:blockSize]}, 0, keep)
		}
		return messages, err
	}
	testenv.Codec[[][]byte]{Encode: split, Decode: join}.CheckPins(t, "testdata/blocks.txt", []testenv.Pinned[[][]byte]{
		testenv.Pin("two messages in one block", [][]byte{{1, 2, 3}, bytes.Repeat([]byte{4}, 62)}),
		testenv.Pin("one message in three blocks", [][]byte{bytes.Repeat([]byte{5}, 160)}),
	})
}
