package simulator

import (
	"io"

	"github.com/ratebench/ratebench/internal/input"
)

const maxSavedReply = 64 << 20

// ReadSaved returns the text of one of Options.InstrumentFiles.
func ReadSaved(file string) ([]byte, error) {
	f, err := input.Open(file)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, maxSavedReply+1))
	if err != nil {
		return nil, input.Errorf("%v", err).At(file, 0)
	}
	if len(data) > maxSavedReply {
		return nil, input.Errorf("the file is larger than %d MiB", maxSavedReply>>20).At(file, 0).Fix("check that it is the file you meant")
	}
	return input.Decode(file, data)
}
