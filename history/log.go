package history

// Log says how one of a client's logs was read.
type Log struct {
	File     string `json:"file"`
	Format   string `json:"format"`
	Requests int64  `json:"requests"`    // lines that were requests
	Other    int64  `json:"other_lines"` // lines that were not
	// First says how the first request was read. It never quotes the line, which may hold secrets.
	First string `json:"first,omitempty"`
	// Omits says what such a log can never hold, and so what a pass does not cover.
	Omits string `json:"omits,omitempty"`
}
