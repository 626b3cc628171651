package judge

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/runfolder"
)

// withShards puts the folders of its shards in the place of each fleet's folder.
// A shard is left out only if its agent had a problem before it could send a header.
func withShards(dirs []string) ([]string, error) {
	var all []string
	for _, dir := range dirs {
		roster, err := runfolder.ReadRoster(dir)
		if err != nil {
			return nil, err
		}
		if roster == nil {
			all = append(all, dir)
			continue
		}
		before := len(all)
		for shard, duty := range roster.Agents {
			folder := runfolder.Shard(dir, shard)
			_, err := os.Stat(filepath.Join(folder, runfolder.Header))
			if duty.Problem == "" || !errors.Is(err, fs.ErrNotExist) {
				all = append(all, folder)
			}
		}
		if len(all) == before {
			return nil, input.Errorf("no agent delivered a history").At(dir, 0).
				Fix("report the agents' own folders, which %s lists", runfolder.RosterFile)
		}
	}
	return all, nil
}
