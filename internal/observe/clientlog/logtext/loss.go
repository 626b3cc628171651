package logtext

import (
	"regexp"
	"strconv"
	"strings"
)

var (
	// droppedLines has the words of journald, rsyslog and asynchronous loggers. A bot that drops messages of its feed says it otherwise.
	droppedLines = regexp.MustCompile(`Suppressed (\d+) messages from|imuxsock.* lost (\d+) messages|` +
		`(\d+) messages lost due to rate-limiting|Logger Dropped (\d+) messages|[Dd]ropped (\d+) log messages`)
	foldedLines = regexp.MustCompile(`[Mm]essage repeated (\d+) times`)
)

// Dropped returns how many lines a logger says that it has thrown away, or 0.
func Dropped(text string) int64 {
	if !strings.Contains(text, " messages") { // a regexp is slow
		return 0
	}
	return numberIn(droppedLines, text)
}

// Folded returns how many repeats of the line above syslog says that it has left out, or 0.
func Folded(text string) int64 {
	if !strings.Contains(text, " repeated ") {
		return 0
	}
	return numberIn(foldedLines, text)
}

// numberIn returns the number in whichever group of the notice matches.
func numberIn(notice *regexp.Regexp, text string) int64 {
	found := notice.FindStringSubmatch(text)
	if found == nil {
		return 0
	}
	count, _ := strconv.ParseInt(strings.Join(found[1:], ""), 10, 32) // too large a number gives the largest
	return count
}
