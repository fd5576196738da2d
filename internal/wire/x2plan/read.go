package x2plan

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/talkaround-lte/talkaround/internal/config"
)

// The keys of a plan, a check and a step, as they are written.
type (
	planKeys struct {
		Version int         `yaml:"version"`
		Answer  string      `yaml:"answer"`
		Checks  []checkKeys `yaml:"checks"`
	}
	checkKeys struct {
		Use      string `yaml:"use"`
		Name     string `yaml:"name"`
		About    string `yaml:"about"`
		Required bool   `yaml:"required"`
		Needs    string `yaml:"needs,joined"`
		// Only is the keys of the step, in a check that has just one.
		Only  stepKeys   `yaml:",inline"`
		Steps []stepKeys `yaml:"steps"`
		Undo  []stepKeys `yaml:"undo"`
	}
	stepKeys struct {
		When        string         `yaml:"when"`
		Send        config.Tree    `yaml:"send"`
		Expect      config.Tree    `yaml:"expect"`
		Pass        config.Tree    `yaml:"pass"`
		Unsupported config.Tree    `yaml:"unsupported"`
		Fail        config.Tree    `yaml:"fail"`
		Ignore      config.Tree    `yaml:"ignore"`
		Within      *time.Duration `yaml:"within"`
	}
)

// Read checks a plan. Its error is a [*config.Error], which gives name as the file's name.
func Read(name string, text []byte) (Plan, error) {
	r := newReader()
	err := r.file(name, text)
	return r.plan, err
}

// A source is a file that is being read.
type source struct {
	name string
	doc  *config.Doc
}

func (s source) at(path string) place { return place{file: s.name, path: path, line: s.doc.Line(path)} }

// file adds the checks of a file to the plan.
func (r *reader) file(name string, text []byte) error {
	keys, src, err := decode(name, text)
	if err != nil {
		return err
	}
	if r.plan.Answer == "" {
		r.plan.Answer = Answer(cmp.Or(strings.ToLower(keys.Answer), string(AnswerAll)))
	}
	if !slices.Contains([]Answer{AnswerAll, AnswerSetup, AnswerNone}, r.plan.Answer) {
		return src.at("answer").errorf("%q is not one of all, setup, none", brief(keys.Answer))
	}
	if len(keys.Checks) == 0 {
		return src.at("checks").errorf("a plan needs at least one check")
	}
	list := ""
	if src.doc.Has("checks") {
		list = "checks"
	}
	for i, check := range keys.Checks {
		if err := r.addCheck(check, src, fmt.Sprintf("%s[%d]", list, i)); err != nil {
			return err
		}
	}
	return nil
}

// decode takes a bare list for the checks of a plan of the first version.
func decode(name string, text []byte) (keys planKeys, src source, err error) {
	src.name = name
	if len(text) > MaxBytes {
		return keys, src, place{file: name}.errorf("the file is larger than the limit of %d bytes", MaxBytes)
	}
	file, err := config.Read(name, text)
	switch {
	case err != nil:
		adviseOnCause(err, text)
	case file.Tree().Size() > maxValues:
		err = place{file: name}.errorf("the plan has more than the limit of %d values", maxValues)
	case file.Tree().IsList():
		src.doc, err = file.Decode(&keys.Checks)
	default:
		keys.Version = Version
		src.doc, err = file.Decode(&keys)
		err = cmp.Or(src.doc.CheckVersion(keys.Version, Version), err)
	}
	return keys, src, err
}

var bareCause = regexp.MustCompile(`: +((?:radioNetwork|transport|protocol|misc): *[\w-]+)`)

// adviseOnCause adds to an error of syntax on a line that has a cause without quotes, which is easy to write.
func adviseOnCause(err error, text []byte) {
	lines := strings.Split(string(text), "\n")
	if e, is := errors.AsType[*config.Error](err); is && e.Line >= 1 && e.Line <= len(lines) {
		if found := bareCause.FindStringSubmatch(lines[e.Line-1]); found != nil {
			e.Cause += fmt.Sprintf("; a cause needs quotes, as in %q", brief(found[1]))
		}
	}
}

func (r *reader) addCheck(keys checkKeys, src source, path string) (err error) {
	if keys.Use != "" {
		return r.addBuiltin(keys, src, path)
	}
	r.check = &Check{Required: keys.Required}
	if err = r.nameCheck(keys, src, path); err != nil {
		return err
	}
	switch hasOne := keys.Only != (stepKeys{}); {
	case hasOne && len(keys.Steps) > 0:
		return src.at(path + ".steps").errorf(`a check has either "steps" or the keys of one step, and not both`)
	case len(keys.Steps) > 0:
		r.check.Steps, err = r.steps(keys.Steps, src, path+".steps")
	default:
		r.check.Steps = make([]Step, 1)
		err = r.readStep(&r.check.Steps[0], keys.Only, src, path)
	}
	if err == nil {
		r.check.Undo, err = r.steps(keys.Undo, src, path+".undo")
	}
	r.plan.Checks = append(r.plan.Checks, *r.check)
	return err
}

func (r *reader) nameCheck(keys checkKeys, src source, path string) (err error) {
	const longestName = 80
	earlier := r.plan.Names()
	at := src.at(path + ".name")
	r.check.Name, err = sentence(cmp.Or(keys.Name, fmt.Sprint("check-", len(earlier)+1)), at)
	switch name := r.check.Name; {
	case err != nil:
		return err
	case len(name) > longestName || name == "" || strings.Contains(name, ","):
		return at.errorf("a name has 1 to %d bytes, and no comma", longestName)
	case name == Association || slices.Contains(earlier, name):
		return at.errorf("there is already a check named %q", name)
	}
	for needed := range strings.FieldsFuncSeq(keys.Needs, func(r rune) bool { return r == ',' }) {
		if needed = strings.TrimSpace(needed); !slices.Contains(earlier, needed) {
			return src.at(path+".needs").errorf("no check before this one is named %q%s",
				brief(needed), config.Suggest(needed, earlier))
		}
		r.check.Needs = append(r.check.Needs, needed)
	}
	r.check.About, err = sentence(keys.About, src.at(path+".about"))
	return err
}

func (r *reader) addBuiltin(keys checkKeys, src source, path string) error {
	at := src.at(path + ".use")
	name := strings.ToLower(keys.Use)
	if known := Usual(true, true); !slices.Contains(known, name) {
		return at.errorf("no built-in check is named %q%s", brief(keys.Use), config.Suggest(keys.Use, known))
	}
	if keys.Name+keys.About+keys.Needs != "" || keys.Required || keys.Only != (stepKeys{}) ||
		len(keys.Steps)+len(keys.Undo) > 0 {
		return at.errorf("a built-in check takes no other key; to change one, copy it from --print-plan")
	}
	err := r.file(name, builtinText(name))
	if e, is := errors.AsType[*config.Error](err); is {
		return at.errorf("the built-in check %s can't stand here: %s", name, e.Cause)
	}
	return err
}

func (r *reader) steps(list []stepKeys, src source, path string) ([]Step, error) {
	steps := make([]Step, len(list))
	for i, keys := range list {
		if err := r.readStep(&steps[i], keys, src, fmt.Sprintf("%s[%d]", path, i)); err != nil {
			return nil, err
		}
	}
	return steps, nil
}

func (r *reader) readStep(step *Step, keys stepKeys, src source, path string) (err error) {
	r.step = step
	step.When = When(strings.ToLower(keys.When))
	if !slices.Contains([]When{"", Listening, Dialling}, step.When) {
		return src.at(path+".when").errorf("%q is not one of %s, %s", brief(keys.When), Listening, Dialling)
	}
	if keys.Send.IsGiven() {
		if step.Send, err = r.template(keys.Send, src.at(path+".send")); err != nil {
			return err
		}
	}
	names := [...]string{GoOn: "expect", Pass: "pass", Unsupported: "unsupported", Fail: "fail", Ignore: "ignore"}
	for then, tree := range [...]config.Tree{keys.Expect, keys.Pass, keys.Unsupported, keys.Fail, keys.Ignore} {
		if !tree.IsGiven() {
			continue
		}
		cases, err := r.cases(tree, Then(then), src.at(path+"."+names[then]))
		if err != nil {
			return err
		}
		for _, earlier := range step.Cases {
			if slices.ContainsFunc(cases, earlier.hides) {
				return src.at(path+"."+names[then]).errorf(
					"a case here can never fit, because %q takes its messages first", names[earlier.Then])
			}
		}
		step.Cases = append(step.Cases, cases...)
	}
	switch waits := keys.Expect.IsGiven() || keys.Pass.IsGiven(); {
	case !waits && (len(step.Cases) > 0 || keys.Within != nil):
		return src.at(path).errorf(`a step that waits needs "expect" or "pass"; "expect: silence" waits for nothing`)
	case !waits && step.Send == nil:
		return src.at(path).errorf(`a step needs "send", "expect" or both`)
	case keys.Within == nil:
	case *keys.Within < time.Millisecond || *keys.Within > maxWait:
		return src.at(path+".within").errorf("%v is not in 1ms..%dh", *keys.Within, maxWait/time.Hour)
	default:
		step.Within = *keys.Within
	}
	return nil
}
