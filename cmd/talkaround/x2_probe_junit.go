package main

import (
	"encoding/xml"
	"io"

	"github.com/talkaround-lte/talkaround/x2"
)

// The elements of JUnit's XML that CI systems read.
type (
	junitReport struct {
		XMLName xml.Name `xml:"testsuites"`
		junitCounts
		Suite junitSuite `xml:"testsuite"`
	}
	junitSuite struct {
		Name string `xml:"name,attr"`
		junitCounts
		Cases []junitCase `xml:"testcase"`
	}
	junitCounts struct {
		Tests    int `xml:"tests,attr"`
		Failures int `xml:"failures,attr"`
		Errors   int `xml:"errors,attr"`
		Skipped  int `xml:"skipped,attr"`
	}
	junitCase struct {
		Name    string     `xml:"name,attr"`
		Class   string     `xml:"classname,attr"`
		Failure *junitNote `xml:"failure"`
		Skipped *junitNote `xml:"skipped"`
		Output  string     `xml:"system-out,omitempty"`
	}
	junitNote struct {
		Message string `xml:"message,attr"`
	}
)

func writeJUnit(w io.Writer, peer string, checks []x2.Check) error {
	suite := junitSuite{Name: "x2 probe " + peer}
	for _, check := range checks {
		test := junitCase{Name: check.Name, Class: "x2.probe"}
		switch check.Result {
		case x2.Pass:
			test.Output = check.Detail
		case x2.Fail:
			test.Failure = &junitNote{check.Detail}
			suite.Failures++
		default:
			test.Skipped = &junitNote{string(check.Result) + ": " + check.Detail}
			suite.Skipped++
		}
		suite.Tests++
		suite.Cases = append(suite.Cases, test)
	}
	text, err := xml.MarshalIndent(junitReport{junitCounts: suite.junitCounts, Suite: suite}, "", "  ")
	if err == nil {
		_, err = io.WriteString(w, xml.Header+string(text)+"\n")
	}
	return err
}
