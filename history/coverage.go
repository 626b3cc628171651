package history

// Gap counts requests that were seen and have no record, because they could not be read or
// charged. A history with a gap cannot pass.
type Gap struct {
	Count  int64  `json:"count"`
	What   string `json:"what"` // follows the count, as in "3 calls of GET /x, which the profile does not have"
	Remedy string `json:"remedy,omitempty"`
}

// Doubt says that a logged request can be read in two ways. The record holds the plainer one.
type Doubt string

// The doubts.
const (
	// DoubtSize marks a batch call whose size is not known. It is recorded as one order, and may have been a full batch.
	DoubtSize Doubt = "size"
	// DoubtSharedID marks single-order calls that share a request id. They are recorded as one
	// batch, and may have been as many requests as there are orders.
	DoubtSharedID Doubt = "shared-id"
	// DoubtTime marks a request whose time is known only to the second, in a log whose other times are finer.
	DoubtTime Doubt = "time"
	// DoubtParams marks a call whose weight depends on parameters that the log leaves out. It is recorded without them.
	DoubtParams Doubt = "params"
)
