package sandbox

import (
	"encoding/gob"
	"errors"
	"net"
	"net/netip"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// The two processes talk in this order:
//
//	outside            init
//	setup       ->
//	            <-     the sockets, then a stepResult
//	launch      ->
//	            <-     a stepResult
//	            <-     a syscall.WaitStatus, when the program ends
//	true        ->     at any time after the launch: ask every process to stop

// setup is what the init makes of its namespaces.
type setup struct {
	Listen  []netip.AddrPort
	Replace map[string]string
	Folder  string
}

// launch is the program to start.
type launch struct {
	Path      string
	Args, Env []string
}

// stepResult says how a step of the init went.
type stepResult struct {
	Error string // empty on success
	// Forbidden says that the system did not permit the step.
	Forbidden bool
}

func resultOf(err error) stepResult {
	if err == nil {
		return stepResult{}
	}
	return stepResult{Error: err.Error(), Forbidden: errors.Is(err, os.ErrPermission)}
}

// maxSockets is the most descriptors that Linux passes in one message.
const maxSockets = 253

// channel is one end of the Unix socket between the two processes. It uses gob, which unlike JSON
// keeps arguments that are not UTF-8.
type channel struct {
	conn *net.UnixConn
	*gob.Encoder
	*gob.Decoder
}

// newChannel takes over file, whose own descriptor it closes.
func newChannel(file *os.File) (*channel, error) {
	defer file.Close()
	conn, err := net.FileConn(file)
	if err != nil {
		return nil, err
	}
	return &channel{conn: conn.(*net.UnixConn), Encoder: gob.NewEncoder(conn), Decoder: gob.NewDecoder(conn)}, nil
}

// report tells the other process how a step went. It returns the step's failure, or its own.
func (c *channel) report(failure error) error {
	return errors.Join(c.Encode(resultOf(failure)), failure)
}

// socket is a listener or a packet connection.
type socket interface {
	syscall.Conn
	Close() error
}

// sendSockets moves the sockets to the other process.
func (c *channel) sendSockets(sockets []socket) error {
	var descriptors []int
	for _, s := range sockets {
		defer s.Close()
		raw, err := s.SyscallConn()
		if err != nil {
			return err
		}
		if err := raw.Control(func(fd uintptr) { descriptors = append(descriptors, int(fd)) }); err != nil {
			return err
		}
	}
	_, _, err := c.conn.WriteMsgUnix([]byte{0}, unix.UnixRights(descriptors...), nil)
	return err
}

// receiveSockets must come before the first Decode, which reads ahead.
func (c *channel) receiveSockets() ([]*os.File, error) {
	const descriptorSize = 4
	control := make([]byte, unix.CmsgSpace(descriptorSize*maxSockets))
	_, size, _, _, err := c.conn.ReadMsgUnix(make([]byte, 1), control)
	if err != nil {
		return nil, err
	}
	messages, err := unix.ParseSocketControlMessage(control[:size])
	if err != nil || len(messages) == 0 {
		return nil, err
	}
	descriptors, err := unix.ParseUnixRights(&messages[0])
	var files []*os.File
	for _, fd := range descriptors {
		files = append(files, os.NewFile(uintptr(fd), "sandbox socket"))
	}
	return files, err
}
