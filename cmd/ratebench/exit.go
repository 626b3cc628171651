package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/input"
)

// exitCode, as an error, ends a command that has already said all there is to say.
type exitCode int

const (
	exitPass         exitCode = 0
	exitFail         exitCode = 1
	exitUsage        exitCode = 2
	exitInconclusive exitCode = 3
	exitCouldNotRun  exitCode = 4
	exitInterrupted  exitCode = 130
)

func (c exitCode) Error() string { return fmt.Sprintf("exit status %d", int(c)) }

// outcome is everything that decides a command's exit code.
type outcome struct {
	failure     error // why the command could not do its work
	agentLost   bool  // so a share of the run is missing
	interrupted bool
	verdict     analyze.Verdict
	unsaved     bool // the report could not be saved
}

// exitCode gives the precedence of the codes: the first case that holds decides.
func (o outcome) exitCode() exitCode {
	switch {
	case errors.As(o.failure, new(*input.Error)):
		return exitUsage
	case o.failure != nil:
		return exitCouldNotRun
	case o.agentLost:
		return exitInconclusive
	case o.interrupted:
		return exitInterrupted
	case o.verdict == analyze.Fail:
		return exitFail
	case o.unsaved:
		return exitCouldNotRun
	case o.verdict == analyze.Pass:
		return exitPass
	}
	return exitInconclusive
}

// err is what a command returns to end with o's exit code. A failure has yet to be printed.
func (o outcome) err() error {
	if o.failure != nil {
		return o.failure
	}
	if code := o.exitCode(); code != exitPass {
		return code
	}
	return nil
}

// exitWith returns the error with which a command reports its verdict.
func exitWith(verdict analyze.Verdict) error { return outcome{verdict: verdict}.err() }

// orInterrupted keeps the error of a command that a signal cut short from counting as a failure.
func orInterrupted(ctx context.Context, err error) error {
	if ctx.Err() != nil && errors.Is(err, context.Canceled) {
		return outcome{interrupted: true}.err()
	}
	return err
}
