package clientlog

import (
	"cmp"
	"strings"

	"github.com/ratebench/ratebench/internal/observe/clientlog/events"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
)

// This file notices what a log itself shows to be missing from it.

var (
	droppedByLogger = events.Reason{
		What:   "lines that the logger says it dropped",
		Remedy: "lift the logger's own rate limit, or if those lines were another program's, remove the notice with grep -v",
	}
	foldedByLogger = events.Reason{
		What:   "repeats of a request that syslog left out",
		Remedy: "log to a file, or turn off the folding of repeated messages",
	}
	startedNotSent = events.Reason{
		What:   "requests that .NET logged as started, and not as sent",
		Remedy: "turn on the log category of the HttpClient that ends in ClientHandler",
	}
)

// countLeftOut is for any line of text, which may be a logger's notice that it has left lines out.
func (l *lineReader) countLeftOut(r *row, text string) {
	if dropped := logtext.Dropped(text); dropped > 0 {
		l.store.LeftOut.Add(droppedByLogger, dropped, l.source, r.line)
	}
	folded := logtext.Folded(text)
	if folded == 0 {
		return
	}
	followsRequest := l.skipped < r.line-1
	if followsRequest || l.venue.MentionsAPI(text) {
		l.store.LeftOut.Add(foldedByLogger, folded, l.source, r.line)
	}
}

// dotNetRequests follows .NET's HttpClient, which logs a request when it starts and again for each attempt to send it.
type dotNetRequests struct {
	started    int64
	firstStart int // a line
	anySent    bool
}

// add reports whether the line is to be read. The start of a request is not, since its attempts are what counts.
func (d *dotNetRequests) add(m *logtext.Message, line int) bool {
	if !strings.Contains(m.Head, " HTTP request ") {
		return true
	}
	if !strings.Contains(m.Head, "Start processing") {
		d.anySent = d.anySent || strings.Contains(m.Head, "Sending")
		return true
	}
	d.started++
	d.firstStart = cmp.Or(d.firstStart, line)
	return false
}

// reportUnsent is for the end of the file.
func (l *lineReader) reportUnsent() {
	if l.dotNet.started > 0 && !l.dotNet.anySent {
		l.store.LeftOut.Add(startedNotSent, l.dotNet.started, l.source, l.dotNet.firstStart)
	}
}
