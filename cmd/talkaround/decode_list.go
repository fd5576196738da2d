package main

import (
	"bufio"
	"encoding/json"
	"fmt"
)

// jsonList prints a message whose entries come one by one, each on a line. It prints nothing unless it is begun.
type jsonList[Entry decodedSubframe | decodedSighting] struct {
	to           *bufio.Writer
	message, key string
	begun        bool
	separator    string
}

func (l *jsonList[Entry]) begin() {
	if !l.begun {
		fmt.Fprintf(l.to, "{\n  \"message\": %q,\n  %q: [", l.message, l.key) // Flush has the error.
	}
	l.begun = true
}

func (l *jsonList[Entry]) add(entry Entry) error {
	line, err := json.Marshal(entry)
	if err != nil {
		return err
	}
	l.begin()
	_, err = fmt.Fprintf(l.to, "%s\n    %s", l.separator, line)
	l.separator = ","
	return err
}

func (l *jsonList[Entry]) close() error {
	if l.begun {
		fmt.Fprint(l.to, "\n  ]\n}\n") // Flush has the error.
	}
	return l.to.Flush()
}
