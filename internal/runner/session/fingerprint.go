package session

import (
	"context"
	"crypto/sha256"
	"fmt"
	"strings"

	"github.com/ratebench/ratebench/history"
)

// A fingerprint starts with what it was made from.
const (
	ofAccountID = "id:"
	ofKey       = "key:"
)

// Fingerprint identifies the account in a run folder. It is made from the venue's id of
// the account, which Client.Account learns, or from the key where the venue tells no id.
func (a *Account) Fingerprint() string {
	if id := a.Client.AccountID(); id != "" {
		return fingerprint(ofAccountID, id)
	}
	return fingerprint(ofKey, a.key)
}

// fingerprint keeps 48 bits of the hash. That tells a firm's accounts apart, and is
// fewer bits than an id or a key has, so that many of them give each fingerprint.
func fingerprint(kind, value string) string {
	sum := sha256.Sum256([]byte("ratebench " + kind + value))
	return fmt.Sprintf("%s%x", kind, sum[:6])
}

// Match is how an account compares with a fingerprint.
type Match int

// The results of Compare.
const (
	Undecided Match = iota
	SameAccount
	OtherAccount
)

// Compare says whether a stored fingerprint is that of a. It is undecided if the
// venue tells no id and the key is another, since an account can have many keys.
func (s *Session) Compare(ctx context.Context, a *Account, stored string) Match {
	if stored == fingerprint(ofKey, a.key) {
		return SameAccount
	}
	if !strings.HasPrefix(stored, ofAccountID) {
		return Undecided
	}
	// Only the id matters here: an account that is unfit for a new run may still have orders to cancel.
	_ = a.Client.Account(ctx, s.Housekeeper(nil).Caller(a, history.RoleSetup))
	switch {
	case a.Client.AccountID() == "":
		return Undecided
	case a.Fingerprint() == stored:
		return SameAccount
	}
	return OtherAccount
}
