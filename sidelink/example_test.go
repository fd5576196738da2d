package sidelink_test

import (
	"bytes"
	"fmt"
	"log"
	"time"

	"github.com/talkaround-lte/talkaround/lte"
	"github.com/talkaround-lte/talkaround/sidelink"
)

func Example() {
	carrier := sidelink.Carrier{PRBs: 25, Rate: sidelink.StandardRate(25)}
	format := sidelink.Format{PRBs: lte.PRBRange{Start: 20, Count: 3}, MCS: 7, Identity: sidelink.IdentityOf(77)}
	encoder, err := sidelink.NewEncoder(carrier, format)
	if err != nil {
		log.Fatal(err)
	}
	decoder, err := sidelink.NewDecoder(carrier, format)
	if err != nil {
		log.Fatal(err)
	}

	// The sender is 48 samples late, so the end of its subframe misses the listener's.
	const subframe, late = 4, 48
	air := make([]complex64, late+carrier.SubframeSamples())
	if err := encoder.Encode(air[late:], []byte("go ahead"), subframe); err != nil {
		log.Fatal(err)
	}
	heard, err := decoder.Decode(air[:carrier.SubframeSamples()], subframe)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%q in %d bytes, %s late\n",
		bytes.TrimRight(heard.Block, "\x00"), len(heard.Block), heard.Timing.Round(10*time.Nanosecond))
	// Output: "go ahead" in 41 bytes, 6.25µs late
}
