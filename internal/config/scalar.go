package config

import (
	"encoding"
	"errors"
	"fmt"
	"math"
	"math/big"
	"reflect"
	"strconv"
	"strings"
	"time"
)

var (
	durationType = reflect.TypeFor[time.Duration]()
	timeType     = reflect.TypeFor[time.Time]()
)

func unmarshaler(v reflect.Value) (encoding.TextUnmarshaler, bool) {
	return reflect.TypeAssert[encoding.TextUnmarshaler](v.Addr())
}

func takesText(v reflect.Value) bool {
	_, ok := unmarshaler(v)
	return ok || v.CanInt() || v.CanUint() || v.CanFloat() || v.Kind() == reflect.String || v.Kind() == reflect.Bool
}

// expected names what a file should hold for v.
func expected(v reflect.Value) string {
	_, custom := unmarshaler(v)
	switch kind := v.Kind(); {
	case kind == reflect.Slice && !custom:
		return "a list, such as [a, b]"
	case kind == reflect.Array && !custom:
		return fmt.Sprintf("a list of %d", v.Len())
	case !takesText(v):
		return "a mapping of keys to values"
	case v.Type() == durationType:
		return "a duration with its unit, such as 20s, 500ms or 1m30s"
	case v.Type() == timeType:
		return "a date and a time with its zone, such as 2027-03-01T08:00:00Z or 2027-03-01 08:00 +01:00, or now"
	case custom, kind == reflect.String:
		return "a single value"
	case kind == reflect.Bool:
		return "true or false"
	case v.CanFloat():
		return "a number, such as 0.5"
	}
	return "a whole number"
}

var errMismatch = errors.New("wrong kind of value")

func setText(v reflect.Value, text string) error {
	if u, ok := unmarshaler(v); ok && v.Type() != timeType {
		err := u.UnmarshalText([]byte(text))
		if err != nil && u.UnmarshalText([]byte(strings.ToLower(text))) == nil {
			return nil
		}
		return err
	}
	err := errMismatch
	switch {
	case v.Kind() == reflect.String:
		v.SetString(text)
		return nil
	case v.Type() == durationType:
		err = setDuration(v, text)
	case v.Type() == timeType:
		err = setTime(v, text)
	case v.Kind() == reflect.Bool:
		err = setBool(v, text)
	case v.CanFloat():
		err = setFloat(v, text)
	case v.CanInt(), v.CanUint():
		err = setInteger(v, text)
	}
	if errors.Is(err, errMismatch) {
		return fmt.Errorf("expected %s, found %s", expected(v), quote(text))
	}
	return err
}

func setDuration(v reflect.Value, text string) error {
	d, err := time.ParseDuration(strings.ToLower(strings.ReplaceAll(text, " ", "")))
	if err != nil {
		return errMismatch
	}
	v.SetInt(int64(d))
	return nil
}

// setTime needs a zone, since the machine's own is often not its operator's. A file's times say when something starts,
// so "now" is the zero time: it has always passed, and it is the same whenever the file is read.
func setTime(v reflect.Value, text string) error {
	if strings.EqualFold(text, "now") {
		v.SetZero()
		return nil
	}
	const dateLength = len(time.DateOnly)
	text = strings.NewReplacer(" ", "", "UTC", "Z").Replace(strings.ToUpper(text))
	if len(text) < dateLength {
		return errMismatch
	}
	text = text[:dateLength] + "T" + strings.TrimPrefix(text[dateLength:], "T")
	for _, clock := range []string{"15:04:05", "15:04"} {
		for _, zone := range []string{"Z07:00", "Z0700", "Z07"} {
			if t, err := time.Parse(time.DateOnly+"T"+clock+zone, text); err == nil {
				v.Set(reflect.ValueOf(t))
				return nil
			}
		}
	}
	return errMismatch
}

func setBool(v reflect.Value, text string) error {
	switch strings.ToLower(text) {
	case "true", "yes", "on":
		v.SetBool(true)
	case "false", "no", "off":
		v.SetBool(false)
	default:
		return errMismatch
	}
	return nil
}

func setFloat(v reflect.Value, text string) error {
	f, err := strconv.ParseFloat(text, v.Type().Bits())
	if err != nil || math.IsNaN(f) || math.IsInf(f, 0) {
		return errMismatch
	}
	v.SetFloat(f)
	return nil
}

func setInteger(v reflect.Value, text string) error {
	n, ok := parseInteger(text)
	switch {
	case !ok:
		return errMismatch
	case v.CanInt() && n.IsInt64() && !v.OverflowInt(n.Int64()):
		v.SetInt(n.Int64())
	case v.CanUint() && n.IsUint64() && !v.OverflowUint(n.Uint64()):
		v.SetUint(n.Uint64())
	case v.CanUint() && n.Sign() < 0:
		return fmt.Errorf("%s is out of range: it can't be negative", text)
	default:
		return fmt.Errorf("%s is out of range", text)
	}
	return nil
}

// parseInteger reads YAML 1.2 integers, in which 010 is ten, and 24.0 or 1e3 as
// JSON writers give them. It refuses 8.000, which may mean eight thousand.
func parseInteger(text string) (*big.Int, bool) {
	const maxDigits = 80
	if len(text) > maxDigits {
		return nil, false
	}
	text = strings.ToLower(text)
	if strings.HasPrefix(text, "0x") || strings.HasPrefix(text, "0o") {
		return new(big.Int).SetString(text, 0)
	}
	if n, ok := new(big.Int).SetString(strings.ReplaceAll(text, "_", ""), 10); ok {
		return n, true
	}
	f, err := strconv.ParseFloat(text, 64)
	if err != nil || f != math.Trunc(f) || math.Abs(f) > 1<<53 || strings.HasSuffix(text, ".000") {
		return nil, false
	}
	return big.NewInt(int64(f)), true
}
