package relay

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/tidwall/gjson"

	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/venue/traffic"
)

// Bounds on what a program or an exchange can make the ending hold.
const (
	maxGapKinds = 100
	maxMessages = 100
	maxAccounts = 1000
)

// recorder turns requests and replies into a history. It is safe for concurrent use.
type recorder struct {
	options  Options
	writer   Writer
	start    time.Time
	fail     func() // called when a record cannot be written
	requests atomic.Int64

	mu       sync.Mutex
	accounts map[[sha256.Size]byte]string // by the hash of their key
	gaps     []history.Gap
	ignored  map[string]int64
	messages map[string]string
}

func newRecorder(o Options, writer Writer, start time.Time, fail func()) *recorder {
	return &recorder{
		options: o, writer: writer, start: start, fail: fail,
		accounts: map[[sha256.Size]byte]string{}, ignored: map[string]int64{}, messages: map[string]string{},
	}
}

func (r *recorder) elapsed() time.Duration { return time.Since(r.start) }

// sentRequest is a request that has been passed on, and whose outcome is still to come.
type sentRequest struct {
	record  history.Record
	call    traffic.Call
	key     string   // the API key that it carried, if any
	secrets []string // what it carried that must reach no output
	omitted bool     // it is ignored or counted in a gap, and is kept only to be paired with its reply
}

// read notes a request that is about to be passed on. It returns nil for what is no request, such as a ping.
// A socket's message has no header.
func (r *recorder) read(seen traffic.Request, header http.Header, body *prefix, secrets []string) *sentRequest {
	seen.Body = string(body.kept)
	sent := &sentRequest{}
	call, err := r.options.Traffic.Request(&sent.record, seen)
	if errors.Is(err, traffic.ErrNoRequest) {
		return nil
	}
	r.requests.Add(1)
	sent.call = call
	sent.key = traffic.Key(header, seen)
	sent.secrets = append(slices.Clip(secrets), sent.key)
	if sent.key != "" && strings.Contains(seen.Body, sent.key) { // a login
		sent.secrets = append(sent.secrets, credentialsIn(seen.Body)...)
	}
	sent.record.Account = r.accountOf(sent.key)
	sent.omitted = r.countIfOmitted(sent, seen, body.whole(), err)

	// The program had no schedule that could be known, so nothing is late.
	sent.record.Sent = r.elapsed()
	sent.record.Due = sent.record.Sent
	return sent
}

// countIfOmitted reports whether a request gets no record, and if so counts it as ignored or in a gap.
func (r *recorder) countIfOmitted(sent *sentRequest, seen traffic.Request, wholeBody bool, readErr error) bool {
	label := r.options.Ignore(sent.call.Name, pathOrOp(seen))
	var uncharged *traffic.Uncharged
	switch {
	case label != "":
		r.addIgnored(label)
	case !wholeBody:
		r.addGap(history.Gap{Count: 1, What: fmt.Sprintf("requests of over %d MiB, passed on unread", maxKept>>20)})
	case errors.As(readErr, &uncharged): // the only error that is left
		gap := uncharged.Gap(1)
		gap.What = redact(gap.What, sent.secrets)
		gap.Remedy = redact(gap.Remedy, sent.secrets)
		r.addGap(gap)
	default:
		return false
	}
	return true
}

func pathOrOp(seen traffic.Request) string {
	if seen.Address == "" {
		return cmp.Or(gjson.Get(seen.Body, "op").Str, gjson.Get(seen.Body, "method").Str)
	}
	path, _, _ := strings.Cut(seen.Address, "?")
	return path
}

// answered records a request with the reply that came at a time.
func (r *recorder) answered(sent *sentRequest, reply traffic.Reply, at time.Duration) {
	record := &sent.record
	// Even an omitted request's reply is read: it may list the instruments.
	answer := r.options.Traffic.Reply(record, reply)
	record.Answered = max(at, record.Sent)
	if !answer.In.IsZero() && !answer.Out.IsZero() {
		record.In, record.Out = answer.In.Sub(r.start), answer.Out.Sub(r.start)
	}
	if record.Quota != nil && record.Quota.Reset != 0 {
		record.Quota.Reset -= time.Duration(r.start.UnixNano())
	}
	for _, message := range answer.Messages {
		r.addMessage(sent, message.Code, message.Text)
	}
	r.write(sent)
}

// failedWith records a request whose only reply was an error that did not name it.
func (r *recorder) failedWith(sent *sentRequest, e anonymousError) {
	outcome, _ := r.options.Traffic.Outcome(e.code, 0)
	r.addMessage(sent, e.code, e.text)
	r.writeAllAs(sent, outcome, e.code, e.at)
}

// unanswered records a request that got no reply, with one of history's own codes.
func (r *recorder) unanswered(sent *sentRequest, code string) {
	r.writeAllAs(sent, history.Unknown, code, r.elapsed())
}

func (r *recorder) writeAllAs(sent *sentRequest, outcome history.Outcome, code string, at time.Duration) {
	sent.record.Answered = at
	for i := range sent.record.Orders {
		order := &sent.record.Orders[i]
		order.Outcome, order.Code = outcome, code
	}
	r.write(sent)
}

func (r *recorder) write(sent *sentRequest) {
	if sent.omitted {
		return
	}
	traffic.Compact(&sent.record)
	if err := r.writer.Write(&sent.record); err != nil {
		r.fail() // the writer keeps the error for Close
	}
}

// refuse counts a request that was not passed on, and warns of the first of its kind.
func (r *recorder) refuse(why *refusal) {
	r.requests.Add(1)
	first := r.addGap(why.gap())
	if first {
		r.options.Warn("the program sent " + why.what + "; " + why.remedy)
	}
}

// addGap reports whether the gap is of a new kind.
func (r *recorder) addGap(gap history.Gap) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	find := func() int { return slices.IndexFunc(r.gaps, func(g history.Gap) bool { return g.What == gap.What }) }
	i := find()
	if i < 0 && len(r.gaps) >= maxGapKinds {
		gap.What, gap.Remedy = "requests of further kinds that have no record", ""
		i = find()
	}
	if i < 0 {
		r.gaps = append(r.gaps, gap)
		return true
	}
	r.gaps[i].Count += gap.Count
	return false
}

func (r *recorder) addIgnored(label string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.ignored[label]++
}

func (r *recorder) addMessage(sent *sentRequest, code, text string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.messages[code] != "" || len(r.messages) >= maxMessages || sent.omitted {
		return
	}
	// An exchange may quote a request that it could not read, and that may be a login.
	text, _, _ = strings.Cut(text, "{")
	r.messages[code] = strings.TrimSpace(redact(text, sent.secrets))
}

// accountOf names accounts "key-1", "key-2" and so on, in the order in which their keys appear.
func (r *recorder) accountOf(key string) string {
	if key == "" {
		return ""
	}
	hash := sha256.Sum256([]byte(key))
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.accounts[hash] == "" && len(r.accounts) < maxAccounts {
		r.accounts[hash] = "key-" + strconv.Itoa(len(r.accounts)+1)
	}
	return cmp.Or(r.accounts[hash], "further-keys")
}

// finish must come after the last record.
func (r *recorder) finish(ending history.Ending) error {
	ending.Elapsed = r.elapsed()
	ending.Gaps = append(ending.Gaps, r.gaps...)
	ending.Ignored, ending.Messages = r.ignored, r.messages
	return r.writer.Close(ending)
}
