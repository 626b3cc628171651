package main

import (
	"errors"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"ratebench": main})
}

// TestScripts runs the command as a user would: each file in testdata/script is one behaviour.
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:  "testdata/script",
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"status": status},
	})
}

// status runs a command and requires an exit code: "status 2 ratebench run bad.yaml".
//
// A run that this machine stalled is rightly inconclusive, and says nothing of the behaviour
// under test, so it is made again. Any other unexpected code fails at once.
func status(ts *testscript.TestScript, _ bool, args []string) {
	const tries = 5
	want, command := args[0], args[1:]
	sends := len(command) > 1 && slices.Contains([]string{"run", "probe", "capacity"}, command[1])
	for try := 1; ; try++ {
		got := "0"
		var exit *exec.ExitError
		if err := ts.Exec(command[0], command[1:]...); errors.As(err, &exit) {
			got = strconv.Itoa(exit.ExitCode())
		} else {
			ts.Check(err)
		}
		stalled := sends && got == "3" && (want != "3" || strings.Contains(ts.ReadFile("stdout"), "fell behind"))
		if !stalled || try == tries {
			if got != want {
				ts.Fatalf("exit code %s, want %s", got, want)
			}
			return
		}
		if out := slices.Index(command, "--out"); out >= 0 {
			ts.Check(os.RemoveAll(ts.MkAbs(command[out+1])))
		}
	}
}
