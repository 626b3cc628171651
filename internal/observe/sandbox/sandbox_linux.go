package sandbox

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/gateway"
	"github.com/ratebench/ratebench/internal/observe/sandbox/namespace"
)

// namespaces is a Sandbox, as the process outside it holds it.
type namespaces struct {
	options Options
	names   names

	init    *exec.Cmd
	channel *channel
	gone    chan struct{} // closed when the init has ended, and every other process with it

	listeners []net.Listener
	sockets   []io.Closer     // the listeners and all others
	ctx       context.Context // ends with Close
	cancel    context.CancelFunc
	serving   sync.WaitGroup
}

// Open makes a sandbox. If the system forbids that, the error says why and what to do.
func Open(o Options) (Sandbox, error) {
	ownHost, _ := os.Hostname() // a program can do without it
	n := &namespaces{options: o, names: newNames(o, CanonicalHost(ownHost)), gone: make(chan struct{})}
	forwards := n.names.forwards(o.Allow)
	s, err := n.prepareSetup(forwards)
	if err != nil {
		return nil, err
	}
	if err := n.startInit(); err != nil {
		return nil, err
	}
	n.ctx, n.cancel = context.WithCancel(context.Background())
	if err := n.setUp(s, forwards); err != nil {
		n.Close()
		return nil, err
	}
	return n, nil
}

// prepareSetup writes the resolver's files, and lists the addresses to listen on.
func (n *namespaces) prepareSetup(forwards map[netip.AddrPort]Address) (setup, error) {
	s := setup{Replace: map[string]string{}, Folder: n.options.Folder}
	maps.Copy(s.Replace, n.options.Replace)
	nsswitch, _ := os.ReadFile("/etc/nsswitch.conf") // if there is none, none is replaced
	for target, text := range n.names.resolverFiles(string(nsswitch)) {
		s.Replace[target] = filepath.Join(s.Folder, filepath.Base(target))
		if err := os.WriteFile(s.Replace[target], []byte(text), 0o644); err != nil {
			return s, err
		}
	}

	// The free port is chosen last, so that it takes none of the others.
	s.Listen = slices.Collect(maps.Keys(forwards))
	for _, port := range n.options.Ports {
		s.Listen = append(s.Listen, netip.AddrPortFrom(venueIP, port))
	}
	s.Listen = append(s.Listen, netip.AddrPortFrom(localhost, 0))
	if len(s.Listen)+maxPacketSockets > maxSockets {
		return s, input.Errorf("--allow names %d addresses", len(forwards)).Fix("name at most 200")
	}
	return s, nil
}

func (n *namespaces) startInit() error {
	pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	theirs := os.NewFile(uintptr(pair[1]), "channel")
	defer theirs.Close()
	n.channel, err = newChannel(os.NewFile(uintptr(pair[0]), "channel"))
	if err != nil {
		return err
	}

	attributes := namespace.Attributes(
		unix.CLONE_NEWNET|unix.CLONE_NEWNS|unix.CLONE_NEWPID,
		unix.CAP_NET_ADMIN, unix.CAP_NET_BIND_SERVICE, unix.CAP_NET_RAW, unix.CAP_SYS_ADMIN,
	)
	attributes.Setsid = true // the program can read the terminal, and Ctrl-C is for this process to pass on
	n.init = &exec.Cmd{
		Path: "/proc/self/exe", Args: []string{initName},
		Env:   []string{}, // this process's may hold real keys, and the program could read the init's
		Stdin: n.options.Stdin, Stdout: n.options.Output, Stderr: n.options.Output,
		ExtraFiles: []*os.File{theirs}, SysProcAttr: attributes,
	}
	if err := n.init.Start(); err != nil {
		n.channel.conn.Close()
		return explainForbidden("making its namespaces: " + errors.Unwrap(err).Error())
	}
	go func() {
		_ = n.init.Wait() // it reports through the channel
		close(n.gone)
	}()
	return nil
}

func explainForbidden(cause string) error {
	self, _ := os.Executable() // it is only for the advice
	return forbidden(cause, os.DirFS("/"), self)
}

// maxPacketSockets is how many sockets the init may send before the listeners.
const maxPacketSockets = 3

// setUp has the init apply s, and serves the sockets that it sends back.
func (n *namespaces) setUp(s setup, forwards map[netip.AddrPort]Address) error {
	if err := n.channel.Encode(s); err != nil {
		return fmt.Errorf("starting the sandbox: %w", err)
	}
	files, err := n.channel.receiveSockets()
	for _, file := range files {
		defer file.Close()
	}
	var result stepResult
	if err == nil {
		err = n.channel.Decode(&result)
	}
	switch {
	case err != nil:
		return fmt.Errorf("starting the sandbox: %w", err)
	case result.Forbidden:
		return explainForbidden(result.Error)
	case result.Error != "":
		return fmt.Errorf("starting the sandbox: %s", result.Error)
	}

	return n.serveSockets(files, s.Listen, forwards)
}

// serveSockets takes the sockets in the order of [setup.apply].
func (n *namespaces) serveSockets(files []*os.File, addresses []netip.AddrPort, forwards map[netip.AddrPort]Address) error {
	packetSockets := len(files) - len(addresses)
	if err := n.servePackets(files[0], files[1:packetSockets]); err != nil {
		return err
	}
	for i, file := range files[packetSockets:] {
		listener, err := net.FileListener(file)
		if err != nil {
			return err
		}
		n.sockets = append(n.sockets, listener)
		if to, allowed := forwards[addresses[i]]; allowed {
			n.serving.Go(func() { n.serveForward(listener, to) })
		} else {
			n.listeners = append(n.listeners, listener)
		}
	}
	// The free port was chosen last, and Listeners has it first.
	last := len(n.listeners) - 1
	n.listeners = slices.Concat(n.listeners[last:], n.listeners[:last])
	return nil
}

func (n *namespaces) servePackets(dnsFile *os.File, refusalFiles []*os.File) error {
	dns, err := net.FilePacketConn(dnsFile)
	if err != nil {
		return err
	}
	n.sockets = append(n.sockets, dns)
	n.serving.Go(func() { n.names.serveDNS(dns, n.options.Blocked) })

	for _, file := range refusalFiles {
		refusals, err := net.FilePacketConn(file)
		if err != nil {
			return err
		}
		n.sockets = append(n.sockets, refusals)
		n.serving.Go(func() {
			readRefusals(refusals, func(address netip.AddrPort) { n.options.Blocked(n.names.describe(address)) })
		})
	}
	return nil
}

func (n *namespaces) serveForward(listener net.Listener, to Address) {
	gateway.Each(listener, func(inside net.Conn) {
		n.serving.Go(func() {
			err := forward(n.ctx, inside, to)
			if err != nil && n.ctx.Err() == nil {
				n.options.Unreachable(to, err)
			}
		})
	})
}

func (n *namespaces) Listeners() []net.Listener { return n.listeners }

func (n *namespaces) Start(path string, args, env []string) (<-chan string, error) {
	if err := n.channel.Encode(launch{Path: path, Args: args, Env: env}); err != nil {
		return nil, err
	}
	var result stepResult
	if err := n.channel.Decode(&result); err != nil {
		return nil, err
	}
	if result.Error != "" {
		return nil, errors.New(result.Error)
	}
	ended := make(chan string, 1)
	go func() { ended <- n.awaitProgram() }()
	return ended, nil
}

// awaitProgram words the program's end as os.ProcessState does.
func (n *namespaces) awaitProgram() string {
	var status syscall.WaitStatus
	err := n.channel.Decode(&status)
	switch {
	case err != nil:
		return "its sandbox was killed"
	case status.Signaled():
		return "signal: " + status.Signal().String()
	case status.ExitStatus() != 0:
		return fmt.Sprint("exit status ", status.ExitStatus())
	}
	return ""
}

func (n *namespaces) Terminate() {
	_ = n.channel.Encode(true) // it fails only if no process is left
}

func (n *namespaces) Running() bool {
	select {
	case <-n.gone:
		return false
	default:
		return true
	}
}

func (n *namespaces) Kill() {
	_ = n.init.Process.Kill() // it fails only if the init has ended
	<-n.gone
}

func (n *namespaces) Close() {
	n.Kill()
	n.cancel()
	n.channel.conn.Close()
	for _, s := range n.sockets {
		s.Close()
	}
	n.serving.Wait()
}
