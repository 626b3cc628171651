package runfolder

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"
)

var unsafeInName = regexp.MustCompile(`[^A-Za-z0-9_-]+`)

// Reserve makes an empty folder under parent, named after the time and the run, that no other process gets.
// If it cannot, it returns the name all the same, and whoever writes there reports why.
// release removes the folder if it is still empty, and parent too if that was made for it.
func Reserve(parent, name string, now time.Time) (dir string, release func()) {
	_, err := os.Stat(parent)
	parentIsNew := errors.Is(err, fs.ErrNotExist)

	name = strings.Trim(unsafeInName.ReplaceAllString(name, "-"), "-")
	name = fmt.Sprintf("%s-%.40s", now.Format("20060102-150405"), name)
	first := filepath.Join(parent, strings.TrimSuffix(name, "-"))
	dir = first
	for n := 2; ; n++ {
		err = errors.Join(os.MkdirAll(parent, 0o755), os.Mkdir(dir, 0o755))
		if !isTaken(dir, err) {
			break
		}
		dir = fmt.Sprintf("%s-%d", first, n)
	}
	if err != nil {
		return dir, func() {}
	}
	return dir, func() {
		if os.Remove(dir) == nil && parentIsNew {
			os.Remove(parent)
		}
	}
}

// isTaken says whether making dir failed because it was there.
func isTaken(dir string, err error) bool {
	if err == nil {
		return false
	}
	_, err = os.Lstat(dir)
	return err == nil
}
