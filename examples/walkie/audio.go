package main

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net"

	"github.com/talkaround-lte/talkaround/ueside"
)

// These describe plain RTP, with no extensions (RFC 3550), that carries Opus (RFC 7587).
const (
	headerSize       = 12
	plainVersion2    = 0x80
	payloadType      = 96
	samplesPerPacket = 960
	largestPacket    = 1500
)

// openMicrophone gives the talker every packet that comes. The talker drops those for which it has no floor.
func openMicrophone(address string, talker ueside.Talker) error {
	if address == "" {
		return nil
	}
	conn, err := net.ListenPacket("udp", address)
	if err != nil {
		return err
	}
	go func() {
		packet := make([]byte, largestPacket)
		for size, _, err := conn.ReadFrom(packet); err == nil; size, _, err = conn.ReadFrom(packet) {
			if size <= headerSize || packet[0] != plainVersion2 {
				continue
			}
			if err := talker.Send(packet[headerSize:size]); err != nil && !errors.Is(err, ueside.ErrNoFloor) {
				fmt.Println("speech is lost:", err)
			}
		}
	}()
	return nil
}

// openSpeaker plays frames as they come. A real handset would put a jitter buffer here, ordered by Event.Sequence.
func openSpeaker(address string) (play func(frame []byte), err error) {
	if address == "" {
		return func([]byte) {}, nil
	}
	conn, err := net.Dial("udp", address)
	if err != nil {
		return nil, err
	}
	var count uint32
	return func(frame []byte) {
		count++
		packet := binary.BigEndian.AppendUint16([]byte{plainVersion2, payloadType}, uint16(count))
		packet = binary.BigEndian.AppendUint32(packet, count*samplesPerPacket)
		packet = binary.BigEndian.AppendUint32(packet, 1) // It is all one source.
		_, _ = conn.Write(append(packet, frame...))       // The player may not have been started yet.
	}, nil
}
