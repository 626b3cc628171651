// Command release builds the release archives and their checksums. Run it from the repository's root:
//
//	go run ./tools/release v1.0.0
package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

const (
	command   = "./cmd/ratebench"
	platforms = "linux/amd64,linux/arm64,darwin/amd64,darwin/arm64,windows/amd64"
)

func main() {
	log.SetFlags(0)
	out := flag.String("out", "dist", "folder for the archives")
	only := flag.String("platforms", platforms, "what to build for")
	flag.Parse()
	if flag.NArg() != 1 {
		log.Fatal("usage: go run ./tools/release [-out DIR] [-platforms OS/ARCH,...] VERSION")
	}
	if err := release(flag.Arg(0), *out, strings.Split(*only, ",")); err != nil {
		log.Fatal(err)
	}
}

func release(version, out string, platforms []string) error {
	if err := os.MkdirAll(out, 0o755); err != nil {
		return err
	}
	var sums bytes.Buffer
	for _, platform := range platforms {
		goos, goarch, _ := strings.Cut(platform, "/")
		name, data, err := archive(version, goos, goarch)
		if err != nil {
			return fmt.Errorf("%s: %w", platform, err)
		}
		if err := os.WriteFile(filepath.Join(out, name), data, 0o644); err != nil {
			return err
		}
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(data), name)
		fmt.Println(filepath.Join(out, name))
	}
	return os.WriteFile(filepath.Join(out, "SHA256SUMS"), sums.Bytes(), 0o644)
}

// archive packs one platform's binary with the manual and the licences.
func archive(version, goos, goarch string) (name string, data []byte, err error) {
	stage, err := os.MkdirTemp("", "ratebench-release-")
	if err != nil {
		return "", nil, err
	}
	defer os.RemoveAll(stage)
	name = fmt.Sprintf("ratebench-%s-%s-%s", version, goos, goarch)
	if err := fill(filepath.Join(stage, name), version, []string{"CGO_ENABLED=0", "GOOS=" + goos, "GOARCH=" + goarch}); err != nil {
		return "", nil, err
	}
	var packed bytes.Buffer
	if goos == "windows" {
		w := zip.NewWriter(&packed)
		err = errors.Join(w.AddFS(os.DirFS(stage)), w.Close())
		return name + ".zip", packed.Bytes(), err
	}
	compressed := gzip.NewWriter(&packed)
	w := tar.NewWriter(compressed)
	err = errors.Join(w.AddFS(os.DirFS(stage)), w.Close(), compressed.Close())
	return name + ".tar.gz", packed.Bytes(), err
}

func fill(dir, version string, env []string) error {
	for _, folder := range []string{"docs", "examples"} {
		if err := os.CopyFS(filepath.Join(dir, folder), os.DirFS(folder)); err != nil {
			return err
		}
	}
	if err := errors.Join(copyFile("README.md", dir), copyFile("CONTRIBUTING.md", dir), copyFile("LICENSE", dir)); err != nil {
		return err
	}
	flags := "-s -w -X github.com/ratebench/ratebench/internal/system/version.release=" + version
	if _, err := goTool(env, "build", "-trimpath", "-ldflags", flags, "-o", dir+string(filepath.Separator), command); err != nil {
		return err
	}
	modules, err := goTool(env, "list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}", command)
	if err != nil {
		return err
	}
	for line := range strings.Lines(modules) {
		if path, source, ok := strings.Cut(strings.TrimSpace(line), " "); ok {
			if err := copyLicences(source, filepath.Join(dir, "licences", path)); err != nil {
				return fmt.Errorf("%s: %w", path, err)
			}
		}
	}
	return nil
}

// copyLicences copies those of a module that is linked in, since they ask to go with the binary.
func copyLicences(module, dir string) error {
	entries, err := os.ReadDir(module)
	if err != nil {
		return err
	}
	err = errors.New("it has no licence file")
	for _, entry := range entries {
		if name := strings.ToUpper(entry.Name()); !entry.IsDir() && (strings.HasPrefix(name, "LICEN") || strings.HasPrefix(name, "NOTICE")) {
			err = copyFile(filepath.Join(module, entry.Name()), dir)
			if err != nil {
				break
			}
		}
	}
	return err
}

func copyFile(file, dir string) error {
	data, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	return errors.Join(os.MkdirAll(dir, 0o755), os.WriteFile(filepath.Join(dir, filepath.Base(file)), data, 0o644))
}

func goTool(env []string, args ...string) (string, error) {
	cmd := exec.Command("go", args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), env...), os.Stderr
	output, err := cmd.Output()
	return string(output), err
}
