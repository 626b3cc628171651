package ca

import (
	"crypto/x509"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"software.sslmate.com/src/go-pkcs12"
)

func newAuthority(t *testing.T, hosts ...string) *Authority {
	authority, err := New(hosts)
	require.NoError(t, err)
	return authority
}

func TestTheServerIsTrustedOnlyUnderItsNames(t *testing.T) {
	authority := newAuthority(t, "api.acme.test", "127.0.0.1")
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(authority.PEM)
	for name, valid := range map[string]bool{"api.acme.test": true, "127.0.0.1": true, "acme.test": false, "127.0.0.2": false} {
		_, err := authority.Server.Leaf.Verify(x509.VerifyOptions{DNSName: name, Roots: roots})
		assert.Equal(t, valid, err == nil, "%s: %v", name, err)
	}
}

func TestEachKindOfNameIsConstrained(t *testing.T) {
	byName := parsePEM([][]byte{newAuthority(t, "api.acme.test").PEM})[0]
	assert.True(t, byName.PermittedDNSDomainsCritical)
	assert.Equal(t, []string{"api.acme.test"}, byName.PermittedDNSDomains)
	assert.Equal(t, "[0.0.0.0/0 ::/0]", fmt.Sprint(byName.ExcludedIPRanges))

	byAddress := parsePEM([][]byte{newAuthority(t, "127.0.0.1").PEM})[0]
	assert.Equal(t, []string{"invalid"}, byAddress.PermittedDNSDomains)
	assert.Equal(t, "[127.0.0.1/32]", fmt.Sprint(byAddress.PermittedIPRanges))
}

func TestTrustAddsToWhatWasTrustedAndHoldsNoKey(t *testing.T) {
	run, company := newAuthority(t, "api.acme.test"), newAuthority(t, "db.company.test")
	own := filepath.Join(t.TempDir(), "company.pem")
	key := "-----BEGIN PRIVATE KEY-----\nAAAA\n-----END PRIVATE KEY-----\n"
	require.NoError(t, os.WriteFile(own, append([]byte(key), company.PEM...), 0o600))
	t.Setenv("NODE_EXTRA_CA_CERTS", own)

	dir := t.TempDir()
	trust, err := WriteTrust(dir, run.PEM)
	require.NoError(t, err)
	env := map[string]string{"PYTHONPATH": "lib", "JAVA_TOOL_OPTIONS": "-Xmx1g"}
	trust.Apply(env)

	bundle, err := os.ReadFile(env["NODE_EXTRA_CA_CERTS"])
	require.NoError(t, err)
	assert.Contains(t, string(bundle), string(run.PEM))
	assert.Contains(t, string(bundle), string(company.PEM))
	assert.NotContains(t, string(bundle), "PRIVATE")
	assert.Equal(t, []string{dir, "lib"}, filepath.SplitList(env["PYTHONPATH"]))
	assert.Regexp(t, `^-Xmx1g .*truststore.p12`, env["JAVA_TOOL_OPTIONS"])

	store, err := os.ReadFile(filepath.Join(dir, javaStoreFile))
	require.NoError(t, err)
	inStore, err := pkcs12.DecodeTrustStore(store, "")
	require.NoError(t, err)
	assert.Len(t, inStore, len(parsePEM([][]byte{bundle})))
}
