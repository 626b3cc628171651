package fleet

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/ratebench/ratebench/internal/load/dial"
)

const (
	streamPrefix  = "ratebench-"
	historyPrefix = "ratebench.history."
	// storeSize bounds what waits on the server. A piece leaves it when the coordinator has it.
	storeSize      = 64 << 20
	requestTimeout = 5 * time.Second
)

// NATS is a Bus on a NATS server with JetStream.
type NATS struct {
	conn *nats.Conn
	js   jetstream.JetStream
	log  io.Writer
}

// Connect logs in to a server and checks that it has JetStream. A lost connection is made again for as long as it takes.
func Connect(ctx context.Context, access Access, log io.Writer) (*NATS, error) {
	address, user, err := access.address()
	if err != nil {
		return nil, err
	}
	options, err := access.options(user)
	if err != nil {
		return nil, err
	}
	conn, err := nats.Connect(address.String(), append(options,
		nats.Name("ratebench"), nats.Timeout(requestTimeout), nats.PingInterval(lostAfter), nats.NoCallbacksAfterClientClose(),
		nats.MaxReconnects(-1), nats.IgnoreAuthErrorAbort(), nats.ReconnectWait(2*heartbeat),
		nats.ReconnectBufSize(-1), // a state that could not be sent is out of date by the time that it can
		nats.DisconnectErrHandler(func(*nats.Conn, error) { say(log, "The connection to NATS is lost.") }),
		nats.ReconnectHandler(func(*nats.Conn) { say(log, "The connection to NATS is back.") }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { say(log, "%v", err) }),
	)...)
	if err != nil {
		return nil, fmt.Errorf("connecting to NATS at %s: %w; %s", address.Host, err, connectRemedy(err))
	}
	if _, err := conn.TLSConnectionState(); err != nil && !dial.Loopback(address) {
		say(log, "The connection to NATS is not encrypted; use tls:// unless the network is your own.")
	}
	n := &NATS{conn: conn, log: log}
	n.js, err = jetstream.New(conn, jetstream.WithDefaultTimeout(requestTimeout))
	if err == nil {
		_, err = n.js.AccountInfo(ctx)
	}
	if err != nil {
		conn.Close()
		const remedy = "start nats-server with --jetstream, and allow this user $JS.API.>"
		return nil, fmt.Errorf("NATS at %s offers no JetStream: %w; %s", address.Host, err, remedy)
	}
	return n, nil
}

func connectRemedy(err error) string {
	switch text := strings.ToLower(err.Error()); {
	case strings.Contains(text, "authorization"), strings.Contains(text, "authentication"):
		return "check --nats-creds, NATS_USER and NATS_PASSWORD, or NATS_TOKEN"
	case strings.Contains(text, "tls"), strings.Contains(text, "secure"):
		return "check the server's TLS against --nats-ca, --nats-cert and --nats-key"
	}
	return "check the address, and that nats-server is running"
}

// Close sends what is pending and disconnects.
func (n *NATS) Close() { n.conn.Close() }

// Publish implements Bus.
func (n *NATS) Publish(subject string, data []byte) error { return n.conn.Publish(subject, data) }

// Listen implements Bus.
func (n *NATS) Listen(subject string) (<-chan []byte, func(), error) {
	messages := make(chan []byte, 4*MaxShards)
	subscription, err := n.conn.Subscribe(subject, func(m *nats.Msg) { trySend(messages, m.Data) })
	return messages, func() { _ = subscription.Unsubscribe() }, err // it fails only if it has ended anyway
}

// Put implements Bus.
func (n *NATS) Put(ctx context.Context, run string, data []byte) error {
	_, err := n.js.Publish(ctx, historyPrefix+run, data)
	return err
}

// Collect implements Bus with a stream for the run, ratebench-RUN. If the coordinator is killed, the server
// drops its consumer and the pieces with it, and a later run deletes the empty stream.
func (n *NATS) Collect(ctx context.Context, run string, take func([]byte) bool) (func(), error) {
	name, abandoned := streamPrefix+run, n.unattended(ctx)
	stream, err := n.js.CreateStream(ctx, jetstream.StreamConfig{
		Name: name, Subjects: []string{historyPrefix + run},
		Retention: jetstream.InterestPolicy, MaxBytes: storeSize, Discard: jetstream.DiscardNew, MaxAge: time.Hour,
	})
	if err != nil {
		return nil, fmt.Errorf("creating the JetStream stream for the histories: %w", err)
	}
	var consuming jetstream.ConsumeContext
	consumer, err := stream.CreateConsumer(ctx, jetstream.ConsumerConfig{
		Durable: "coordinator", AckPolicy: jetstream.AckExplicitPolicy, AckWait: lostAfter, InactiveThreshold: transferTimeout,
	})
	if err == nil {
		consuming, err = consumer.Consume(func(m jetstream.Msg) {
			taken := take(m.Data())
			if taken {
				_ = m.Ack() // at worst it comes again
			} else {
				_ = m.NakWithDelay(heartbeat)
			}
		}, jetstream.PullMaxMessages(32), jetstream.PullExpiry(lostAfter))
	}
	if err != nil {
		n.delete(name)
		return nil, fmt.Errorf("reading the JetStream stream for the histories: %w", err)
	}
	return func() {
		consuming.Stop()
		deleted := n.delete(name)
		if !deleted || len(abandoned) == 0 {
			return
		}
		for _, other := range n.unattended(context.Background()) {
			if slices.Contains(abandoned, other) { // so it is not one that was just being set up
				n.delete(other)
			}
		}
	}, nil
}

// unattended lists the streams of runs that have no consumer.
func (n *NATS) unattended(ctx context.Context) (names []string) {
	for info := range n.js.ListStreams(ctx, jetstream.WithStreamListSubject(historyPrefix+"*")).Info() {
		run, ours := strings.CutPrefix(info.Config.Name, streamPrefix)
		if ours && info.State.Consumers == 0 && slices.Equal(info.Config.Subjects, []string{historyPrefix + run}) {
			names = append(names, info.Config.Name)
		}
	}
	return names
}

func (n *NATS) delete(stream string) bool {
	err := n.js.DeleteStream(context.Background(), stream)
	if err != nil && !errors.Is(err, jetstream.ErrStreamNotFound) {
		say(n.log, "The stream %s is left on the NATS server, for a later run to delete.", stream)
	}
	return err == nil
}
