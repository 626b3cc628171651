package namespace

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"syscall"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// Attributes returns what starts a process in a new user namespace and in the others that
// cloneFlags name. There it has this process's ids, and the given capabilities until it drops them.
func Attributes(cloneFlags uintptr, capabilities ...uintptr) *syscall.SysProcAttr {
	attributes := &syscall.SysProcAttr{
		Cloneflags:  syscall.CLONE_NEWUSER | cloneFlags,
		UidMappings: []syscall.SysProcIDMap{{ContainerID: os.Geteuid(), HostID: os.Geteuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{ContainerID: os.Getegid(), HostID: os.Getegid(), Size: 1}},
		AmbientCaps: capabilities,
	}
	// Root keeps its power over other users' files only if their ids exist in the namespace.
	if mayMapAnyID() {
		attributes.UidMappings = sameIDs("/proc/self/uid_map")
		attributes.GidMappings = sameIDs("/proc/self/gid_map")
		setgroups, _ := os.ReadFile("/proc/self/setgroups") // if it cannot be read, it stays denied
		attributes.GidMappingsEnableSetgroups = strings.HasPrefix(string(setgroups), "allow")
	}
	return attributes
}

func mayMapAnyID() bool {
	const needed = 1<<unix.CAP_SETUID | 1<<unix.CAP_SETGID
	var sets [2]unix.CapUserData
	err := unix.Capget(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &sets[0])
	return err == nil && sets[0].Effective&needed == needed
}

// sameIDs maps each id that this process's namespace has to itself.
func sameIDs(mapFile string) []syscall.SysProcIDMap {
	text, _ := os.ReadFile(mapFile) // without it the new process cannot start, which says why
	var mappings []syscall.SysProcIDMap
	for line := range strings.Lines(string(text)) {
		var first, outside, size int
		if _, err := fmt.Sscan(line, &first, &outside, &size); err == nil {
			mappings = append(mappings, syscall.SysProcIDMap{ContainerID: first, HostID: first, Size: size})
		}
	}
	return mappings
}

// RaiseLoopback brings up the only interface of a new network namespace, and returns it.
func RaiseLoopback() (netlink.Link, error) {
	loopback, err := netlink.LinkByName("lo")
	if err != nil {
		return nil, err
	}
	return loopback, netlink.LinkSetUp(loopback)
}

// WithholdCapabilities keeps the capabilities given to Attributes from the programs that the calling
// goroutine starts from now on. They belong to a thread, so it ties the goroutine to its thread for good.
func WithholdCapabilities() error {
	runtime.LockOSThread()
	header := unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}
	var sets [2]unix.CapUserData
	if err := unix.Capget(&header, &sets[0]); err != nil {
		return err
	}
	// A capability that is not inheritable leaves the ambient set too.
	sets[0].Inheritable, sets[1].Inheritable = 0, 0
	return unix.Capset(&header, &sets[0])
}
