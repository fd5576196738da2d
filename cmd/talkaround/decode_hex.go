package main

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/talkaround-lte/talkaround/internal/base/pasted"
)

// A textLine is a line of input, without the space around it.
type textLine struct {
	number int
	text   string
}

// A paragraph is lines with no empty one between them.
type paragraph []textLine

// paragraphsOf leaves out comments, which begin with #. Each hex dump is a paragraph of its own.
func paragraphsOf(text string) (all []paragraph) {
	number := 0
	ended := true
	inDump := false
	for line := range strings.Lines(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text)) {
		number++
		line, _, commented := strings.Cut(line, "#")
		if line = strings.TrimSpace(line); line == "" {
			ended = ended || !commented
			continue
		}
		if startsDump := dumpStart.MatchString(line); ended || startsDump && inDump {
			all = append(all, nil)
			inDump = startsDump
		}
		ended = false
		all[len(all)-1] = append(all[len(all)-1], textLine{number, line})
	}
	return all
}

// blame puts the paragraph's place before an error.
func (p paragraph) blame(err error) error {
	if len(p) == 1 {
		return fmt.Errorf("line %d: %w", p[0].number, err)
	}
	return fmt.Errorf("lines %d to %d, as one PDU: %w", p[0].number, p[len(p)-1].number, err)
}

// bytes reads the whole paragraph as one PDU.
func (p paragraph) bytes() ([]byte, error) {
	if p.isDump() {
		return p.dumpBytes()
	}
	var joined strings.Builder
	var pdu []byte
	var fault error
	for i, line := range p {
		joined.WriteString(line.text)
		part, err := pasted.Hex(line.text)
		if err != nil && fault == nil {
			fault = p[i : i+1].blame(err)
		}
		pdu = append(pdu, part...)
	}
	if fault == nil {
		return pdu, nil
	}
	if pdu, err := pasted.Hex(joined.String()); err == nil {
		return pdu, nil // The lines were broken in the middle of bytes.
	}
	return nil, fault
}

// isWrapped reports whether the lines are as a program wraps them: of one width, but for a shorter last one.
func (p paragraph) isWrapped() bool {
	width := len(p[0].text)
	for _, line := range p[:len(p)-1] {
		if len(line.text) != width {
			return false
		}
	}
	return len(p[len(p)-1].text) <= width
}

var (
	// dumpStart is the offset of zero with which Wireshark, tcpdump, xxd, od and hexdump -C begin.
	dumpStart = regexp.MustCompile(`^(0[xX])?0{4,8}(:\s|\s\s+[[:xdigit:]]{2}(\s|$)|\s[[:xdigit:]]{2}\s)`)
	// dumpLine is an offset and bytes. Three spaces or a bar come before the bytes as text, or two after xxd's pairs.
	dumpLine = regexp.MustCompile(`^(?:0[xX])?([[:xdigit:]]{4,8})(?:` +
		`:\s+((?:[[:xdigit:]]{2,4} ?)+)(?:\s\s.*| .*)?|` +
		`((?:\s{1,3}[[:xdigit:]]{2})(?:\s\s?[[:xdigit:]]{2})*)(?:\s{3}.*|\s+\|.*)?|)$`)
)

func (p paragraph) isDump() bool { return dumpStart.MatchString(p[0].text) }

func (p paragraph) dumpBytes() (pdu []byte, err error) {
	for i, line := range p {
		found := dumpLine.FindStringSubmatch(line.text)
		if found == nil {
			return nil, p[i : i+1].blame(errors.New("a line of a hex dump needs an offset, and then bytes"))
		}
		if offset, _ := strconv.ParseInt(found[1], 16, 64); offset != int64(len(pdu)) {
			err := fmt.Errorf("the offset is %#x, but %#x bytes come before it", offset, len(pdu))
			return nil, p[i : i+1].blame(err)
		}
		if digits := found[2] + found[3]; digits != "" {
			part, err := pasted.Hex(digits)
			if err != nil {
				return nil, p[i : i+1].blame(err)
			}
			pdu = append(pdu, part...)
		}
	}
	return pdu, nil
}
