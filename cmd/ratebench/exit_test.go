package main

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/internal/input"
)

func TestEachCauseOfAnExitCodeOutranksThoseBeforeIt(t *testing.T) {
	var o outcome
	for _, step := range []struct {
		add  func()
		want exitCode
	}{
		{func() {}, exitInconclusive}, // no verdict is no pass
		{func() { o.verdict = analyze.Pass }, exitPass},
		{func() { o.verdict = analyze.Inconclusive }, exitInconclusive},
		{func() { o.unsaved = true }, exitCouldNotRun},
		{func() { o.verdict = analyze.Fail }, exitFail},
		{func() { o.interrupted = true }, exitInterrupted},
		{func() { o.agentLost = true }, exitInconclusive},
		{func() { o.failure = errors.New("the disk is full") }, exitCouldNotRun},
		{func() { o.failure = fmt.Errorf("wrapped: %w", input.Errorf("bad plan")) }, exitUsage},
	} {
		step.add()
		assert.Equal(t, step.want, o.exitCode(), "%+v", o)
	}
}

func TestOnlyAnErrorThatASignalCausedIsAnInterrupt(t *testing.T) {
	signalled, cancel := context.WithCancel(t.Context())
	cancel()
	other := errors.New("the disk is full")
	assert.Equal(t, exitInterrupted, orInterrupted(signalled, fmt.Errorf("dialling: %w", context.Canceled)))
	assert.Equal(t, other, orInterrupted(signalled, other))
	assert.Equal(t, context.Canceled, orInterrupted(t.Context(), context.Canceled))
}
