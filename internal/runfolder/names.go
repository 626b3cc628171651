// Package runfolder names the files of a run folder, reserves new folders, and takes back one that could not be completed.
package runfolder

// The files of a run folder.
const (
	Header     = "run.json"
	Plan       = "plan.yaml"
	Profile    = "profile.yaml"
	Records    = "history.jsonl"
	Ending     = "end.json"
	ReportJSON = "report.json"
	ReportHTML = "report.html"
)
