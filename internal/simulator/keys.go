package simulator

import (
	"crypto/sha256"
	"strconv"
	"strings"
	"sync"

	"github.com/ratebench/ratebench/internal/venue"
)

const maxAccounts = 1000

// foreignKeys names the accounts of keys that are not the simulator's own. Such a key
// may be real, so only its hash is kept.
type foreignKeys struct {
	mu       sync.Mutex
	accounts map[[sha256.Size]byte]string
}

// AccountOf returns the account that an API key belongs to. An unknown key gives "default" and false.
// It does not need the Server's lock.
func (h *Host) AccountOf(key string) (account string, known bool) {
	account, known = ownAccount(key)
	if known || key == "" || !h.Options.AnyKey {
		return account, known
	}
	return h.foreign.accountOf(key)
}

func ownAccount(key string) (account string, known bool) {
	suffix, numbered := strings.CutPrefix(key, venue.SimKey+"-")
	if !numbered {
		return "default", key == venue.SimKey
	}
	n, _ := strconv.Atoi(suffix) // 0 if it is no number
	if n < 1 || n > maxAccounts || strconv.Itoa(n) != suffix {
		return "default", false
	}
	return strconv.Itoa(n), true
}

// accountOf names accounts "key-1", "key-2" and so on, in the order in which their keys appear.
func (f *foreignKeys) accountOf(key string) (account string, known bool) {
	hash := sha256.Sum256([]byte(key))
	f.mu.Lock()
	defer f.mu.Unlock()
	if account, seen := f.accounts[hash]; seen {
		return account, true
	}
	if len(f.accounts) >= maxAccounts {
		return "default", false
	}
	if f.accounts == nil {
		f.accounts = map[[sha256.Size]byte]string{}
	}
	account = "key-" + strconv.Itoa(len(f.accounts)+1)
	f.accounts[hash] = account
	return account, true
}
