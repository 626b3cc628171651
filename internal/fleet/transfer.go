package fleet

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/runfolder"
	"github.com/ratebench/ratebench/limits"
)

// pieceSize keeps a piece, once encoded, well under NATS's default max_payload of 1 MB.
const pieceSize = 256 << 10

// files are those of a run folder, in the order in which they travel: with its header
// a folder can be judged, and with its ending it is known to be whole.
var files = []string{runfolder.Profile, runfolder.Plan, runfolder.Records, runfolder.Header, runfolder.Ending}

// piece is the next stretch of one of a shard's files.
type piece struct {
	Shard int    `json:"shard"`
	Seq   int    `json:"seq"`
	File  string `json:"file"`
	Data  []byte `json:"data"`
	Last  bool   `json:"last,omitempty"` // it reaches the end of the file as that stands
	// Sum covers this piece and, through the previous one's sum, all before it.
	Sum []byte `json:"sum"`
}

func (p *piece) sum(previous []byte) []byte {
	hash := sha256.New()
	fmt.Fprintf(hash, "%x %d %d %q %t ", previous, p.Shard, p.Seq, p.File, p.Last)
	hash.Write(p.Data)
	return hash.Sum(nil)
}

// outbox sends a run folder while it grows.
type outbox struct {
	dir   string
	shard int
	put   func(context.Context, []byte) error

	offsets map[string]int64
	pieces  int
	sum     []byte
	buffer  []byte
}

func newOutbox(dir string, shard int, put func(context.Context, []byte) error) *outbox {
	return &outbox{dir: dir, shard: shard, put: put, offsets: map[string]int64{}, buffer: make([]byte, pieceSize)}
}

// follow sends what is new every so often, and once more when the run has ended.
func (o *outbox) follow(ctx context.Context, begun, ended <-chan struct{}) error {
	select {
	case <-begun: // the header no longer changes
	case <-ended:
	}
	for {
		select {
		case <-ended:
			return o.send(ctx, files)
		default:
		}
		if err := o.send(ctx, files[:len(files)-1]); err != nil {
			return err
		}
		select {
		case <-ended:
		case <-time.After(2 * heartbeat):
		}
	}
}

func (o *outbox) send(ctx context.Context, names []string) error {
	for _, name := range names {
		if err := o.sendFile(ctx, name); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("sending the history: %w", err)
		}
	}
	return nil
}

func (o *outbox) sendFile(ctx context.Context, name string) error {
	file, err := os.Open(filepath.Join(o.dir, name))
	if err != nil {
		return err
	}
	defer file.Close()
	for {
		offset, begun := o.offsets[name]
		n, err := file.ReadAt(o.buffer, offset)
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		p := piece{Shard: o.shard, Seq: o.pieces, File: name, Data: o.buffer[:n], Last: n < len(o.buffer)}
		if !p.Last {
			p.Data = p.Data[:n-1] // so that the last piece is never an empty one
		} else if n == 0 && begun {
			return nil
		}
		p.Sum = p.sum(o.sum)
		if err := o.deliver(ctx, encode(p)); err != nil {
			return err
		}
		o.offsets[name] = offset + int64(len(p.Data))
		o.pieces, o.sum = o.pieces+1, p.Sum
		if p.Last {
			return nil
		}
	}
}

// deliver outlasts a full store or a short outage. A piece that arrives twice is taken once.
func (o *outbox) deliver(ctx context.Context, data []byte) error {
	deadline := time.Now().Add(transferTimeout)
	for {
		err := o.put(ctx, data)
		if err == nil || ctx.Err() != nil || time.Now().After(deadline) {
			return cmp.Or(context.Cause(ctx), err)
		}
		time.Sleep(heartbeat)
	}
}

// inbox rebuilds a shard's run folder. It is safe for concurrent use.
type inbox struct {
	dir string

	mu     sync.Mutex
	sum    []byte
	closed bool
	receipt
}

// receipt is what an inbox has had so far.
type receipt struct {
	pieces        int
	latest        time.Time
	header, whole bool
	err           error
}

// take stores p, or returns false if a piece before it has yet to come.
func (b *inbox) take(p *piece) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case b.closed || b.err != nil || p.Seq < b.pieces:
	case p.Seq > b.pieces:
		return false
	case !slices.Contains(files, p.File) || !slices.Equal(p.Sum, p.sum(b.sum)):
		b.err = fmt.Errorf("piece %d is damaged", p.Seq)
	default:
		b.err = b.store(p)
	}
	return true
}

func (b *inbox) store(p *piece) error {
	if err := b.write(p); err != nil {
		return err
	}
	b.pieces++
	b.sum, b.latest = p.Sum, time.Now()
	if p.Last && p.File == runfolder.Header {
		b.header = true
	}
	b.whole = p.Last && p.File == runfolder.Ending
	return nil
}

// write lets the records grow in place. Any other file appears only when it is complete.
func (b *inbox) write(p *piece) error {
	if err := os.MkdirAll(b.dir, 0o755); err != nil {
		return err
	}
	path := filepath.Join(b.dir, p.File)
	if p.File == runfolder.Records {
		return appendTo(path, p.Data)
	}
	if err := appendTo(path+".part", p.Data); err != nil || !p.Last {
		return err
	}
	if p.File == runfolder.Profile {
		text, err := input.ReadFile(path + ".part")
		if err == nil {
			_, err = parseProfile(text)
		}
		if err != nil {
			return err
		}
	}
	return os.Rename(path+".part", path)
}

func appendTo(path string, data []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o644)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	return cmp.Or(err, file.Close())
}

func (b *inbox) read() receipt {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.receipt
}

// close keeps the folder as it is from now on.
func (b *inbox) close() receipt {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.closed = true
	return b.receipt
}

// parseProfile reads a profile from another host, which must not make this one open a file.
func parseProfile(text []byte) (*limits.Profile, error) {
	root, err := input.ParseYAML(runfolder.Profile, text)
	if err != nil {
		return nil, err
	}
	if root.Get("extends") != nil {
		return nil, input.Errorf("a profile that comes over NATS may not extend another")
	}
	return limits.Parse(runfolder.Profile, text)
}
