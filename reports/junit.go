package reports

import (
	"encoding/xml"
	"fmt"
	"io"
	"strings"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/render/show"
)

type junitSuite struct {
	XMLName   xml.Name    `xml:"testsuite"`
	Name      string      `xml:"name,attr"`
	Tests     int         `xml:"tests,attr"`
	Failures  int         `xml:"failures,attr"`
	Errors    int         `xml:"errors,attr"`
	Time      string      `xml:"time,attr"`
	Timestamp string      `xml:"timestamp,attr"`
	Cases     []junitCase `xml:"testcase"`
	Output    string      `xml:"system-out"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Time    string        `xml:"time,attr"`
	Failure *junitProblem `xml:"failure"`
	Error   *junitProblem `xml:"error"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitProblem struct {
	Type    analyze.Verdict `xml:"type,attr"`
	Message string          `xml:"message,attr"`
	Detail  string          `xml:",chardata"`
}

// writeJUnit writes a test case for each check. An inconclusive one is an error,
// because CI servers show a build with skipped tests as green.
func writeJUnit(w io.Writer, r *analyze.Result) error {
	var summary strings.Builder
	if err := Write(&summary, "text", r); err != nil {
		return err
	}
	suite := junitSuite{
		Name: "ratebench." + show.Line(r.Run.Name), Tests: len(r.Checks), Output: summary.String(),
		Time: fmt.Sprintf("%.3f", r.Run.DurationMS/1e3), Timestamp: r.Run.Start.UTC().Format("2006-01-02T15:04:05"),
	}
	for _, check := range r.Checks {
		one := junitCase{Name: show.Line(check.ID), Class: suite.Name, Time: "0"}
		problem := &junitProblem{Type: check.Verdict, Message: show.Line(check.Summary), Detail: evidenceText(r, check)}
		switch check.Verdict {
		case analyze.Pass:
			one.Output = problem.Message
		case analyze.Fail:
			one.Failure = problem
			suite.Failures++
		default:
			one.Error = problem
			suite.Errors++
		}
		suite.Cases = append(suite.Cases, one)
	}
	data, err := xml.MarshalIndent(suite, "  ", "  ")
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "%s<testsuites>\n%s\n</testsuites>\n", xml.Header, data)
	return err
}

func evidenceText(r *analyze.Result, check analyze.Check) string {
	text := show.Line(check.Summary) + "\n"
	for i := range check.Evidence {
		e := &check.Evidence[i]
		text += "\n" + show.Line(windowTitle(r, e)) + "\n"
		text += requestTable(r, e, markdownRequests).Text(false) + moreRequests(e, markdownRequests) + "\n"
	}
	return text
}
