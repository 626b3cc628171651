//go:build linux

package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/ratebench/ratebench/analyze"
	"github.com/ratebench/ratebench/history"
	"github.com/ratebench/ratebench/internal/render/table"
)

// The cores that programs are pinned to.
const (
	serverCore    = "0"
	generatorCore = "1"
	bothCores     = "0,1"
)

var peers = []string{"github.com/tsenart/vegeta/v12@v12.13.0", "github.com/codesenberg/bombardier@v1.2.6"}

// lab is a scratch folder with the tools and the servers in it.
type lab struct {
	ctx     context.Context
	runs    int
	dir     string
	servers []*exec.Cmd

	nginx, fixed string // the servers' URLs
	unprivileged bool   // ratebench runs without the right to raise its priority
}

func newLab(ctx context.Context, runs int) *lab {
	dir, err := os.MkdirTemp("", "ratebench-bench-")
	must(err)
	must(os.Setenv("GOBIN", dir))
	must(os.Setenv("PATH", dir+":"+os.Getenv("PATH")+":/usr/sbin"))
	for _, pkg := range append(peers, "github.com/ratebench/ratebench/cmd/ratebench") {
		if output, err := exec.CommandContext(ctx, "go", "install", pkg).CombinedOutput(); err != nil {
			must(fmt.Errorf("installing %s: %w\n%s", pkg, err, output))
		}
	}
	l := &lab{ctx: ctx, runs: runs, dir: dir}
	l.write("body.json", orderBody)
	self, err := os.Executable()
	must(err)
	l.fixed = l.serve(func(address string) []string { return []string{self, "-serve", address} })
	l.nginx = l.serve(func(address string) []string {
		return []string{"nginx", "-p", dir, "-e", "stderr", "-c", l.write("nginx.conf", fmt.Sprintf(nginxConfig, address, orderPath, orderReply))}
	})
	return l
}

func (l *lab) close() {
	for _, server := range l.servers {
		_ = server.Process.Signal(syscall.SIGTERM) // it may have ended with the context
		_ = server.Wait()
	}
	os.RemoveAll(l.dir)
}

func (l *lab) write(name, text string) (path string) {
	path = filepath.Join(l.dir, name)
	must(os.WriteFile(path, []byte(text), 0o600))
	return path
}

func (l *lab) command(cores string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(l.ctx, "taskset", append([]string{"-c", cores}, args...)...)
	cmd.Dir, cmd.SysProcAttr = l.dir, &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM}
	return cmd
}

// serve starts a server on a free loopback port and returns its URL once it listens.
func (l *lab) serve(args func(address string) []string) string {
	free, err := net.Listen("tcp", "127.0.0.1:0")
	must(err)
	address := free.Addr().String()
	free.Close()
	server := l.command(serverCore, args(address)...)
	must(server.Start())
	l.servers = append(l.servers, server)
	for range 100 {
		if conn, err := net.Dial("tcp", address); err == nil {
			conn.Close()
			return "http://" + address
		}
		time.Sleep(50 * time.Millisecond)
	}
	panic(fmt.Sprint(args(address), " did not start"))
}

// usage is what a program printed and what it took.
type usage struct {
	stdout    []byte
	wall, cpu time.Duration
	megabytes float64 // peak resident memory
}

// run runs a program to its end. Exit codes 1 and 3 are ratebench's verdicts, which the caller reads.
func (l *lab) run(cores string, args ...string) usage {
	var stdout, stderr bytes.Buffer
	cmd := l.command(cores, args...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	start := time.Now()
	err := cmd.Run()
	isVerdict := slices.Contains(args, "ratebench") && slices.Contains([]int{1, 3}, cmd.ProcessState.ExitCode())
	if err != nil && !isVerdict {
		must(fmt.Errorf("%s: %w\n%s", strings.Join(args, " "), err, &stderr))
	}
	state := cmd.ProcessState
	kilobytes := state.SysUsage().(*syscall.Rusage).Maxrss
	return usage{stdout.Bytes(), time.Since(start), state.UserTime() + state.SystemTime(), float64(kilobytes) / 1024}
}

// ratebench runs a plan into the folder "run", replacing the last.
func (l *lab) ratebench(cores, plan string, flags ...string) (*analyze.Result, usage) {
	must(os.RemoveAll(filepath.Join(l.dir, "run")))
	file := l.write("plan.yaml", "version: 1\nname: bench\nvenue: okx\n"+plan)
	command := append([]string{"ratebench", "run", file, "--out", "run", "--format", "json"}, flags...)
	if l.unprivileged && os.Geteuid() == 0 {
		command = append([]string{"setpriv", "--bounding-set", "-sys_nice"}, command...)
	}
	used := l.run(cores, command...)
	var result analyze.Result
	must(json.Unmarshal(used.stdout, &result))
	return &result, used
}

// priority returns what the system granted the last run.
func (l *lab) priority() string {
	run, err := history.Open(filepath.Join(l.dir, "run"))
	must(err)
	return run.Header.Priority
}

// samples holds each tool's measurements of one thing, in the order in which the tools were first seen.
type samples struct {
	what, unit string
	tools      []string
	values     map[string][]float64
}

func measure(what, unit string) *samples {
	return &samples{what: what, unit: unit, values: map[string][]float64{}}
}

func (s *samples) add(tool string, value float64) {
	if s.values[tool] == nil {
		s.tools = append(s.tools, tool)
	}
	s.values[tool] = append(s.values[tool], value)
}

func (s *samples) report(t *table.Table) {
	for _, tool := range s.tools {
		values, ratio := s.values[tool], ""
		if len(s.tools) > 1 {
			ratio = fmt.Sprintf("%.2f", median(values)/median(s.values[s.tools[0]]))
		}
		t.Add(s.what, tool, figure(median(values)), s.unit, figure(slices.Min(values))+" to "+figure(slices.Max(values)), ratio)
	}
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func figure(value float64) string {
	if value >= 100 {
		return fmt.Sprintf("%.0f", value)
	}
	return fmt.Sprintf("%.1f", value)
}
