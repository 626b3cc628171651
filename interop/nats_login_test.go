//go:build interop

package interop

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nkeys"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// selfSigned writes a certificate for loopback that is its own authority, and returns its file and its key's.
func selfSigned(t *testing.T) (cert, key string) {
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(t, err)
	template := &x509.Certificate{
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageDigitalSignature,
	}
	template.Subject.CommonName = "test"
	der, err := x509.CreateCertificate(rand.Reader, template, template, private.Public(), private)
	require.NoError(t, err)
	keyDER, err := x509.MarshalPKCS8PrivateKey(private)
	require.NoError(t, err)
	cert, key = filepath.Join(t.TempDir(), "cert.pem"), filepath.Join(t.TempDir(), "key.pem")
	require.NoError(t, os.WriteFile(cert, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}), 0o600))
	require.NoError(t, os.WriteFile(key, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER}), 0o600))
	return cert, key
}

func TestNATSWithAPasswordAndTLS(t *testing.T) {
	t.Parallel()
	const password = "hunter2-secret"
	cert, key := selfSigned(t)
	f := &testFleet{T: t, sim: startSim(t)}
	server, address := startNATS(t, withJetStream(t, "--trace", "--user", "desk", "--pass", password, "--tlsverify", "--tlscert", cert, "--tlskey", key, "--tlscacert", cert)...)
	secure := []string{"--nats-ca", cert, "--nats-cert", cert, "--nats-key", key}

	f.url = "tls://desk:" + password + "@" + address
	outputs := ""
	for want, flags := range map[string][]string{
		"certificate signed by unknown authority": {"--nats", f.url},
		"connecting to NATS":                      {"--nats", f.url, "--nats-ca", cert},
		"check --nats-creds":                      append([]string{"--nats", "tls://desk:" + password + "x@" + address}, secure...),
	} {
		r := ratebench(t, append([]string{"agent"}, flags...)...)
		assert.Equal(t, 4, r.code)
		assert.Contains(t, r.stderr, want)
		outputs += r.stderr
	}
	for range 3 {
		f.agents = append(f.agents, f.agent([]string{"OKX_API_KEY=sim-key", "OKX_API_SECRET=sim-secret", "OKX_API_PASSPHRASE=sim-passphrase"}, append(secure, "--once")...))
	}
	f.url = address
	run := f.run([]string{"NATS_USER=desk", "NATS_PASSWORD=" + password}, steadyShares, secure...)
	f.verdict(run, 0)

	folders := []string{f.dir}
	for _, d := range append(f.agents, run) {
		assert.Zero(t, d.wait())
		outputs, folders = outputs+d.log()+d.stdout.String(), append(folders, d.cmd.Dir)
	}
	for _, folder := range folders {
		require.NoError(t, filepath.WalkDir(folder, func(path string, _ fs.DirEntry, err error) error {
			data, _ := os.ReadFile(path) // a folder has nothing to read
			outputs += string(data)
			return err
		}))
	}
	require.Contains(t, server.log(), "ratebench.history.", "the server traces what it carries")
	for _, secret := range []string{"sim-key", "sim-secret", "sim-passphrase"} {
		assert.False(t, strings.Contains(outputs+server.log(), secret), secret)
	}
	assert.False(t, strings.Contains(outputs, password))
}

func TestNATSWithAToken(t *testing.T) {
	t.Parallel()
	f := &testFleet{T: t, sim: startSim(t)}
	_, f.url = startNATS(t, withJetStream(t, "--auth", "a-token")...)
	assert.Equal(t, 4, ratebench(t, "agent", "--nats", f.url).code)
	f.agent([]string{"NATS_TOKEN=a-token"})
	f.agent(nil, "--nats", "nats://a-token@"+f.url)
}

// identity is an operator, an account or a user of NATS.
type identity struct{ public, seed, jwt string }

// newIdentity makes one with the given claims, vouched for by issuer or else by itself.
func newIdentity(t *testing.T, kind nkeys.PrefixByte, issuer *identity, claims string) *identity {
	pair, err := nkeys.CreatePair(kind)
	require.NoError(t, err)
	public, _ := pair.PublicKey() // a new pair has both
	seed, _ := pair.Seed()
	id := &identity{public: public, seed: string(seed)}
	if issuer == nil {
		issuer = id
	}
	signer, err := nkeys.FromSeed([]byte(issuer.seed))
	require.NoError(t, err)
	encode := base64.RawURLEncoding.EncodeToString
	id.jwt = encode([]byte(`{"typ":"JWT","alg":"ed25519-nkey"}`)) + "." +
		encode(fmt.Appendf(nil, `{"iss":%q,"sub":%q,"iat":1,"nats":{"version":2,%s}}`, issuer.public, public, claims))
	signature, err := signer.Sign([]byte(id.jwt))
	require.NoError(t, err)
	id.jwt += "." + encode(signature)
	return id
}

func TestNATSWithACredentialsFile(t *testing.T) {
	t.Parallel()
	const unlimited = `"subs":-1,"data":-1,"payload":-1`
	operator := newIdentity(t, nkeys.PrefixByteOperator, nil, `"type":"operator"`)
	system := newIdentity(t, nkeys.PrefixByteAccount, operator, `"type":"account"`)
	account := newIdentity(t, nkeys.PrefixByteAccount, operator,
		`"type":"account","limits":{`+unlimited+`,"conn":-1,"wildcards":true,"disk_storage":-1,"streams":-1,"consumer":-1}`)
	write := func(format string, args ...any) string {
		file := filepath.Join(t.TempDir(), "file")
		require.NoError(t, os.WriteFile(file, fmt.Appendf(nil, format, args...), 0o600))
		return file
	}
	creds := func(publish, subscribe string) string {
		user := newIdentity(t, nkeys.PrefixByteUser, account, `"type":"user",`+unlimited+`,"pub":{"allow":[`+publish+`]},"sub":{"allow":[`+subscribe+`]}`)
		return write("-----BEGIN NATS USER JWT-----\n%s\n------END NATS USER JWT------\n\n-----BEGIN USER NKEY SEED-----\n%s\n------END USER NKEY SEED------\n", user.jwt, user.seed)
	}
	f := &testFleet{T: t, sim: startSim(t)}
	_, f.url = startNATS(t, withJetStream(t, "--config", write("operator: %q\nsystem_account: %s\nresolver: MEMORY\nresolver_preload: {%s: %q, %s: %q}\n",
		operator.jwt, system.public, system.public, system.jwt, account.public, account.jwt))...)
	assert.Equal(t, 4, ratebench(t, "agent", "--nats", f.url).code)

	// The permissions are those that the manual lists.
	for range 3 {
		f.agent(nil, "--nats-creds", creds(`"ratebench.agents","ratebench.history.*","$JS.API.INFO"`, `"ratebench.calls","_INBOX.>"`))
	}
	f.verdict(f.run([]string{"NATS_CREDS=" + creds(`"ratebench.calls","$JS.API.>","$JS.ACK.>"`, `"ratebench.calls","ratebench.agents","_INBOX.>"`)}, steadyShares), 0)
}
