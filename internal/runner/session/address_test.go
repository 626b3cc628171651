package session_test

import (
	"crypto/x509"
	"encoding/pem"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ratebench/ratebench/internal/runner/session"
)

func TestTrustReadsACertificateHoweverItWasSaved(t *testing.T) {
	server := httptest.NewTLSServer(nil)
	server.Close() // only its certificate is needed
	text := string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}))
	for name, saved := range map[string]string{
		"byte-order mark":   "\xef\xbb\xbf" + text,
		"UTF-16":            "\xff\xfe" + strings.Join(strings.Split(text, ""), "\x00") + "\x00",
		"CR":                strings.ReplaceAll(text, "\n", "\r"),
		"a Latin-1 comment": "# Autorit\xe9\n" + text,
	} {
		file := filepath.Join(t.TempDir(), "ca.pem")
		require.NoError(t, os.WriteFile(file, []byte(saved), 0o600))
		roots, err := session.Trust(file)
		require.NoError(t, err, name)
		_, err = server.Certificate().Verify(x509.VerifyOptions{Roots: roots})
		assert.NoError(t, err, name)
	}
}
