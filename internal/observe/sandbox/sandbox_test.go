package sandbox

import (
	"net/netip"
	"testing"

	"github.com/stretchr/testify/assert"
)

// A whole sandbox is tested in package watch, with a program in it.

func TestParseAddress(t *testing.T) {
	for text, want := range map[string]string{
		"localhost:6379": "localhost:6379", " DB.example.test.:05432": "db.example.test:5432", "[::1]:80": "[::1]:80",
		"my_redis:1": "my_redis:1", "[::ffff:127.0.0.2]:1": "127.0.0.2:1",
	} {
		address, err := ParseAddress(text)
		assert.Nil(t, err, text)
		assert.Equal(t, want, address.String())
	}
	for _, text := range []string{"", "redis", "6379", ":6379", "a:0", "a:65536", "*.test:1", "0.0.0.0:1", "a b:1", "redis://u:hunter2@a:1"} {
		_, err := ParseAddress(text)
		if assert.NotNil(t, err, text) {
			assert.NotContains(t, err.Error(), "hunter2")
		}
	}
}

func TestEachAllowedNameHasAnAddressOfItsOwn(t *testing.T) {
	allow := []Address{{"db.test", 1}, {"cache.test", 1}, {"db.test", 2}, {"localhost", 1}, {"127.0.0.9", 1}}
	n := newNames(Options{Hosts: []string{"api.acme.test"}, Allow: allow}, "desk")
	forwards := n.forwards(allow)
	assert.Len(t, forwards, len(allow))
	for inside, outside := range forwards {
		assert.Equal(t, outside.String(), n.describe(inside))
	}
	assert.Equal(t, localhost, n.resolve("desk"))
	assert.Equal(t, "api.acme.test:80", n.describe(netip.AddrPortFrom(n.resolve("api.acme.test"), 80)))
}

func TestNamesAreLookedUpOnlyInTheSandbox(t *testing.T) {
	files := names{}.resolverFiles("passwd: files sss\nhosts: resolve [!UNAVAIL=return] dns\n")
	assert.Equal(t, "passwd: files sss\n\n\nhosts: files dns\n", files["/etc/nsswitch.conf"])
}
