package runfolder

import (
	"os"

	"github.com/ratebench/ratebench/internal/input"
)

const useNewFolder = "give --out a new folder"

// CheckUnused refuses a dir that is a file or holds anything. what would be written there: "run" or "report".
func CheckUnused(dir, what string) error {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return input.Errorf("this is a file").At(dir, 0).Fix(useNewFolder)
	}
	entries, _ := os.ReadDir(dir) // it may not exist yet; any other fault shows on writing
	if len(entries) > 0 {
		return NotEmpty(dir, what)
	}
	return nil
}

// NotEmpty is the error of CheckUnused for a folder that holds something.
func NotEmpty(dir, what string) error {
	return input.Errorf("the folder is not empty, and a %s is never overwritten", what).At(dir, 0).Fix(useNewFolder)
}
