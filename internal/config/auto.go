package config

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
)

// CountOrAuto is a whole number from 1 up, or the word auto.
type CountOrAuto int

const auto CountOrAuto = -1

// UnmarshalText reads either.
func (c *CountOrAuto) UnmarshalText(text []byte) error {
	if strings.EqualFold(strings.TrimSpace(string(text)), "auto") {
		*c = auto
		return nil
	}
	var count int
	switch err := setInteger(reflect.ValueOf(&count).Elem(), string(text)); {
	case errors.Is(err, errMismatch):
		return fmt.Errorf("expected a whole number or auto, found %s", quote(string(text)))
	case err != nil:
		return err
	case count < 1:
		return fmt.Errorf("%d is less than one", count)
	}
	*c = CountOrAuto(count)
	return nil
}

// Or returns the number, or for auto the value that stands for it.
func (c CountOrAuto) Or(ifAuto int) int {
	if c == auto {
		return ifAuto
	}
	return int(c)
}
