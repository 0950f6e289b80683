package planner

import "github.com/weldline/weldline/planner/document"

func (r *lineReader) readTable(path document.Value, _ string) []document.Value {
	path.Failf("expected a list of operations")
	return nil
}
