package history

import (
	"cmp"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/runfolder"
)

func record(sent, answered time.Duration) Record {
	return Record{Sent: sent, Due: sent, Answered: answered, Op: "order", Orders: []Order{{Instrument: "BTC-USDT", Count: 1, Outcome: Accepted}}}
}

// stored returns a history whose file holds text. A killed one has no ending.
func stored(t *testing.T, text string, killed bool) *History {
	h := &History{Dir: t.TempDir()}
	if !killed {
		h.Ending = &Ending{}
	}
	require.NoError(t, os.WriteFile(filepath.Join(h.Dir, runfolder.Records), []byte(text), 0o644))
	return h
}

func readAll(h *History) ([]Record, error) {
	var all []Record
	s := h.Scan()
	for r := s.Next(); r != nil; r = s.Next() {
		all = append(all, *r)
	}
	return all, s.Close()
}

func TestScanOrdersBySentInBoundedMemory(t *testing.T) {
	const count, stall = 60_000, 6000
	random := rand.New(rand.NewPCG(1, 2))
	records := make([]Record, count)
	for i := range records {
		sent := time.Duration(i / 2) // ties
		records[i] = record(sent, sent+time.Duration(random.IntN(50)))
		if i%20_000 == 7 {
			records[i].Answered += stall / 2
		}
		records[i].Line = i + 1
	}
	slices.SortStableFunc(records, func(a, b Record) int { return cmp.Compare(a.Answered, b.Answered) })
	var text []byte
	for i := range records {
		text = appendRecord(text, &records[i])
	}
	slices.SortStableFunc(records, func(a, b Record) int { return cmp.Compare(a.Sent, b.Sent) })

	s := stored(t, string(text), false).Scan()
	for i := range records {
		if r := s.Next(); r == nil || r.Line != records[i].Line {
			require.Equal(t, &records[i], r, i)
		}
	}
	require.Nil(t, s.Next())
	require.NoError(t, s.Close())
	require.Less(t, cap(s.buffer), 3*stall, "memory goes by the longest stall, not by the length of the history")
}

func TestScanAFileInReverse(t *testing.T) {
	var text []byte
	for sent := time.Duration(9999); sent >= 0; sent-- {
		r := record(sent, sent)
		text = appendRecord(text, &r)
	}
	all, err := readAll(stored(t, string(text), false))
	require.NoError(t, err)
	require.Len(t, all, 10_000)
	require.True(t, slices.IsSortedFunc(all, func(a, b Record) int { return cmp.Compare(a.Sent, b.Sent) }))
}

func TestOnlyAKilledRunMayLoseItsLastLine(t *testing.T) {
	torn := sampleLine + "\n" + sampleLine[:40]
	all, err := readAll(stored(t, torn, true))
	require.NoError(t, err)
	require.Len(t, all, 1)

	_, err = readAll(stored(t, torn, false))
	require.ErrorContains(t, err, "history.jsonl:2: damaged record")

	all, err = readAll(stored(t, sampleLine+"\n"+sampleLine, false))
	require.NoError(t, err)
	require.Len(t, all, 2)
}

func TestScanWhatOtherToolsWrite(t *testing.T) {
	long := strings.Repeat("x", 3*blockSize)
	rewritten := `{"answered": 3, "op": "read", "orders": [{"count": 1, "outcome": "unknown"}], "sent": 2, "later": true, "stream": "` + long + `"}`
	all, err := readAll(stored(t, sampleLine+"\r\n\r\n"+rewritten+"\r\n", false))
	require.NoError(t, err)
	require.Len(t, all, 2)
	require.True(t, all[0].Stream == long && all[1].Stream == "s")
}

func TestDamagedRecords(t *testing.T) {
	for change, want := range map[[2]string]string{
		{`"accepted"`, `"fine"`}:                    `:2: damaged record: unknown outcome "fine"`,
		{`"count":2`, `"count":0`}:                  "a count of 0",
		{`"answered":9`, `"answered":1`}:            "answered before it was sent",
		{`"due":4`, `"due":-9000000000000000000`}:   "a time is out of range",
		{`"op":"order",`, ""}:                       "needs an op",
		{`{`, "\x00"}:                               ":2: damaged record",
		{`"x"`, strings.Repeat(" ", maxLine) + "1"}: "longer than 16 MiB",
	} {
		_, err := readAll(stored(t, sampleLine+"\n"+strings.Replace(sampleLine, change[0], change[1], 1)+"\n", true))
		require.ErrorAs(t, err, new(*input.Error), want)
		assert.ErrorContains(t, err, want)
	}
}

// FuzzScan checks that a finished history gives an error, or every one of its lines in order.
func FuzzScan(f *testing.F) {
	f.Add(sampleLine + "\n\n" + strings.Replace(sampleLine, ":5", ":-1", 1))
	f.Add(sampleLine + "\nnull\n")
	f.Fuzz(func(t *testing.T, text string) {
		all, err := readAll(stored(t, text, false))
		if err != nil {
			require.ErrorAs(t, err, new(*input.Error))
			return
		}
		require.Len(t, all, len(slices.DeleteFunc(strings.Split(text, "\n"), func(line string) bool { return strings.TrimSpace(line) == "" })))
		require.True(t, slices.IsSortedFunc(all, func(a, b Record) int { return cmp.Compare(a.Sent, b.Sent) }))
	})
}
