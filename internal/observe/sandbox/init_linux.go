package sandbox

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/signal"
	"syscall"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/ratebench/ratebench/internal/observe/sandbox/namespace"
)

const (
	// initName is the first argument under which this binary is the init of a sandbox.
	initName = "ratebench-sandbox"
	// channelDescriptor is the first after standard error.
	channelDescriptor = 3
	dnsPort           = 53
)

// Any binary that can open a sandbox can also be its init, a test binary included.
// Only the first process of a namespace is, since it signals every process that it can see.
func init() {
	if len(os.Args) != 1 || os.Args[0] != initName || os.Getpid() != 1 {
		return
	}
	if err := runInit(); err != nil {
		syscall.Exit(1)
	}
	syscall.Exit(0) // os.Exit would run the hooks of a binary built for coverage or the race detector
}

// runInit returns when no process is left in the sandbox, or when the process outside has gone.
func runInit() error {
	// Signals are caught and not ignored, which the program would inherit.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT)
	outside, err := newChannel(os.NewFile(channelDescriptor, "channel"))
	if err != nil {
		return err
	}
	var s setup
	if err := outside.Decode(&s); err != nil {
		return err
	}
	defer os.RemoveAll(s.Folder) // the process outside cannot, if it was killed

	sockets, failure := s.apply()
	if err := outside.sendSockets(sockets); err != nil {
		return err
	}
	if err := outside.report(failure); err != nil {
		return err
	}

	var l launch
	if err := outside.Decode(&l); err != nil {
		return err
	}
	program, failure := l.start()
	if err := outside.report(failure); err != nil {
		return err
	}

	ended := make(chan error, 2)
	go func() { ended <- reap(program, outside) }()
	go func() { ended <- passOnStops(outside) }()
	return <-ended
}

// apply returns the sockets for DNS and for refusals, and then a listener for each of s.Listen.
func (s setup) apply() ([]socket, error) {
	if err := s.configureNetwork(); err != nil {
		return nil, fmt.Errorf("setting up its network: %w", err)
	}
	if err := s.mount(); err != nil {
		return nil, err
	}
	dns, err := net.ListenUDP("udp4", net.UDPAddrFromAddrPort(netip.AddrPortFrom(localhost, dnsPort)))
	if err != nil {
		return nil, err
	}
	refusals, err := listenForRefusals()
	if err != nil {
		return nil, err
	}
	sockets := append([]socket{dns}, refusals...)
	for _, address := range s.Listen {
		listener, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(address))
		if err != nil {
			return nil, err
		}
		sockets = append(sockets, listener)
	}
	return sockets, nil
}

func (s setup) configureNetwork() error {
	loopback, err := namespace.RaiseLoopback()
	if err != nil {
		return err
	}
	// With no address but 127.0.0.1, glibc answers no look-up that asks for AI_ADDRCONFIG and IPv4.
	addresses := []netip.Addr{venueIP}
	for _, address := range s.Listen {
		if address.Addr().Is6() && !address.Addr().IsLoopback() {
			addresses = append(addresses, address.Addr())
		}
	}
	for _, ip := range addresses {
		single := &netlink.Addr{IPNet: netlink.NewIPNet(ip.AsSlice()), Flags: unix.IFA_F_NODAD}
		if err := netlink.AddrReplace(loopback, single); err != nil {
			return err
		}
	}
	_ = ownEveryAddress(loopback, net.IPv6zero) // it fails where IPv6 is off
	return ownEveryAddress(loopback, net.IPv4zero.To4())
}

// ownEveryAddress makes all addresses of zero's family this network's own. So an allowed one can
// be listened on, and a connection to any other is refused, which can be seen and reported.
func ownEveryAddress(loopback netlink.Link, zero net.IP) error {
	return netlink.RouteAdd(&netlink.Route{
		LinkIndex: loopback.Attrs().Index,
		Dst:       &net.IPNet{IP: zero, Mask: net.CIDRMask(0, 8*len(zero))},
		Table:     unix.RT_TABLE_LOCAL,
		Type:      unix.RTN_LOCAL,
		Scope:     netlink.SCOPE_HOST,
	})
}

// mount changes only what the sandbox sees: mounts never spread out of a less privileged namespace.
func (s setup) mount() error {
	for target, source := range s.Replace {
		if !needsReplacing(target, source) {
			continue
		}
		if err := unix.Mount(source, target, "", unix.MS_BIND, ""); err != nil {
			return fmt.Errorf("mounting its own %s: %w", target, err)
		}
	}
	if err := unix.Mount("proc", "/proc", "proc", unix.MS_NOSUID|unix.MS_NODEV|unix.MS_NOEXEC, ""); err != nil {
		return fmt.Errorf("mounting its own /proc: %w", err)
	}
	return nil
}

// needsReplacing is false for a file that is missing: without the resolver's files, look-ups go to 127.0.0.1 anyway.
// It is false too for one that was replaced under another name: a second mount would keep the source from being removed.
func needsReplacing(target, source string) bool {
	targetInfo, err := os.Stat(target)
	if err != nil {
		return false
	}
	sourceInfo, err := os.Stat(source)
	return err != nil || !os.SameFile(targetInfo, sourceInfo)
}

func (l launch) start() (pid int, err error) {
	if err := namespace.WithholdCapabilities(); err != nil {
		return 0, err
	}
	return syscall.ForkExec(l.Path, l.Args, &syscall.ProcAttr{
		Env:   l.Env,
		Files: []uintptr{0, 1, 2},
		Sys:   &syscall.SysProcAttr{Setpgid: true},
	})
}

// reap waits for every process in the sandbox, and reports how the program itself ended.
func reap(program int, outside *channel) error {
	for {
		var status syscall.WaitStatus
		pid, err := syscall.Wait4(-1, &status, 0, nil)
		if errors.Is(err, syscall.ECHILD) {
			return nil
		}
		if pid == program {
			_ = outside.Encode(status) // if nobody is there to read it, passOnStops ends the sandbox
		}
	}
}

// passOnStops passes on each request to stop, until the process outside has gone.
func passOnStops(outside *channel) error {
	for {
		var stop bool
		if err := outside.Decode(&stop); err != nil {
			return err
		}
		_ = syscall.Kill(-1, syscall.SIGTERM) // it fails only if no process is left
	}
}
