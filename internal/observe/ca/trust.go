package ca

import (
	"crypto/x509"
	_ "embed"
	"encoding/pem"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"software.sslmate.com/src/go-pkcs12"
)

// The files of a Trust's folder.
const (
	bundleFile    = "bundle.pem" // sitecustomize.py names it too
	javaStoreFile = "truststore.p12"
	pythonHook    = "sitecustomize.py"
)

//go:embed sitecustomize.py
var pythonHookText []byte

// bundleVariables each name a PEM file of trusted certificates.
var bundleVariables = []string{
	"SSL_CERT_FILE",              // OpenSSL, and so Python and Ruby; Go; .NET; Rust
	"REQUESTS_CA_BUNDLE",         // Python's requests
	"WEBSOCKET_CLIENT_CA_BUNDLE", // Python's websocket-client
	"CURL_CA_BUNDLE",
	"NODE_EXTRA_CA_CERTS",
	"DENO_CERT",
}

// systemBundles are the places where systems keep the certificates that they trust.
var systemBundles = []string{
	"/etc/ssl/certs/ca-certificates.crt", // Debian, Ubuntu, Alpine, Arch
	"/etc/pki/tls/certs/ca-bundle.crt",   // Fedora, Red Hat, Amazon
	"/etc/ssl/ca-bundle.pem",             // SUSE
	"/etc/ssl/cert.pem",                  // macOS, the BSDs
}

// Trust is a folder of files that make programs trust an authority, beside those that they trusted before.
type Trust struct{ dir string }

// WriteTrust writes the files for the certificates in authorityPEM into dir, which must be an absolute path.
func WriteTrust(dir string, authorityPEM []byte) (Trust, error) {
	certificates := parsePEM(append([][]byte{authorityPEM}, trustedBefore()...))
	var bundle []byte
	var entries []pkcs12.TrustStoreEntry
	for i, certificate := range certificates {
		bundle = append(bundle, encodePEM(certificate)...)
		entries = append(entries, pkcs12.TrustStoreEntry{Cert: certificate, FriendlyName: fmt.Sprint("ca-", i)})
	}
	javaStore, err := pkcs12.Passwordless.EncodeTrustStoreEntries(entries, "")
	if err != nil {
		return Trust{}, err
	}
	for name, data := range map[string][]byte{bundleFile: bundle, javaStoreFile: javaStore, pythonHook: pythonHookText} {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o644); err != nil {
			return Trust{}, err
		}
	}
	return Trust{dir}, nil
}

// trustedBefore returns the system's bundle, and those that the environment names.
func trustedBefore() [][]byte {
	files := existing(systemBundles)
	for _, name := range bundleVariables {
		files = append(files, os.Getenv(name))
	}
	var bundles [][]byte
	for _, file := range files {
		if data, err := os.ReadFile(file); err == nil {
			bundles = append(bundles, data)
		}
	}
	return bundles
}

// parsePEM returns each certificate once, and drops all else, such as a key kept in the same file.
func parsePEM(texts [][]byte) []*x509.Certificate {
	var certificates []*x509.Certificate
	seen := map[string]bool{}
	for _, text := range texts {
		for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
			certificate, err := x509.ParseCertificate(block.Bytes)
			if err == nil && !seen[string(block.Bytes)] {
				seen[string(block.Bytes)] = true
				certificates = append(certificates, certificate)
			}
		}
	}
	return certificates
}

// Bundle returns the path of the PEM file that holds all the trusted certificates.
func (t Trust) Bundle() string { return filepath.Join(t.dir, bundleFile) }

// Apply changes an environment, by name, so that its program uses the files.
func (t Trust) Apply(env map[string]string) {
	for _, name := range bundleVariables {
		env[name] = t.Bundle()
	}

	pythonPath := t.dir
	if env["PYTHONPATH"] != "" {
		pythonPath += string(os.PathListSeparator) + env["PYTHONPATH"]
	}
	env["PYTHONPATH"] = pythonPath

	javaStore := filepath.Join(t.dir, javaStoreFile)
	options := fmt.Sprintf(`%s -Djavax.net.ssl.trustStore="%s" -Djavax.net.ssl.trustStoreType=PKCS12`, env["JAVA_TOOL_OPTIONS"], javaStore)
	env["JAVA_TOOL_OPTIONS"] = strings.TrimSpace(options)
}

// DefaultBundles returns the PEM files that a program is likely to trust if it drops its environment, as python -I
// does: the system's, and certifi's in the Python installations of the program, the PATH and the working folder.
func DefaultBundles(program string) []string {
	prefixes := []string{".venv", "venv", filepath.Join(os.Getenv("HOME"), ".local"), filepath.Join(filepath.Dir(program), "..")}
	for _, dir := range filepath.SplitList(os.Getenv("PATH")) {
		prefixes = append(prefixes, filepath.Join(dir, ".."))
	}
	bundles := existing(systemBundles)
	for _, prefix := range prefixes {
		found, _ := filepath.Glob(filepath.Join(prefix, "lib/python3*/*-packages/certifi/cacert.pem")) // an odd prefix finds nothing
		bundles = append(bundles, existing(found)...)
	}
	return bundles
}

func existing(files []string) []string {
	var found []string
	for _, file := range files {
		if _, err := os.Stat(file); err == nil {
			found = append(found, file)
		}
	}
	return found
}

// TempFolder makes a folder for WriteTrust. Anyone can read it, since a program may change its user, and it holds no secret.
func TempFolder() (string, error) {
	parent, err := filepath.Abs(os.TempDir())
	if err != nil {
		return "", err
	}
	dir, err := os.MkdirTemp(parent, "ratebench-trust-")
	if err != nil {
		return "", fmt.Errorf("making a folder for the run's certificates: %w; set TMPDIR to one that can be written", err)
	}
	return dir, os.Chmod(dir, 0o755)
}
