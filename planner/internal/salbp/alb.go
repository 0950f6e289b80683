package salbp

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

const (
	countSection    = "<number of tasks>"
	cycleSection    = "<cycle time>"
	stationsSection = "<number of stations>"
	strengthSection = "<order strength>"
	timesSection    = "<task times>"
	arcsSection     = "<precedence relations>"
	endSection      = "<end>"
)

var sections = []string{countSection, cycleSection, stationsSection, strengthSection, timesSection, arcsSection, endSection}

const noTime = -1

// readALB reads the format of Otto, Otto and Scholl. A section that it does not know is refused,
// since it would hold a constraint that the balance then broke.
func (r *reader) readALB() error {
	section := ""
	for line := r.next(); line != ""; line = r.next() {
		if !strings.HasPrefix(line, "<") {
			if err := r.readEntry(section, line); err != nil {
				return err
			}
			continue
		}
		section = "<" + strings.ToLower(strings.Join(strings.Fields(strings.Trim(line, "<>")), " ")) + ">"
		switch {
		case !slices.Contains(sections, section):
			return fmt.Errorf("the section %.40q is not supported; the known ones are %s", line, strings.Join(sections, ", "))
		case r.Tasks == nil && slices.Contains([]string{timesSection, arcsSection, endSection}, section):
			return fmt.Errorf("%s and its value must come before %s", countSection, section)
		case section == endSection:
			return r.checkTimes()
		}
	}
	return errors.New("the file ends without <end>, so precedences may be missing; add it if none are")
}

func (r *reader) readEntry(section, line string) (err error) {
	switch {
	case section == timesSection:
		return r.readNumberedTime(line)
	case section == arcsSection:
		return r.readArc(line)
	case section == strengthSection: // follows from the arcs
	case section == countSection && r.Tasks == nil:
		err = r.readCount(line)
		for task := range r.Tasks {
			r.Tasks[task].Time = noTime
		}
	case section == cycleSection && r.Cycle == 0:
		r.Cycle, err = whole(line, "the cycle time", 1, MaxTasks*MaxTime)
	case section == stationsSection && r.Stations == 0:
		var count int64
		count, err = whole(line, "the number of stations", 1, MaxTasks)
		r.Stations = int(count)
	default:
		err = fmt.Errorf("%s takes one value, and %.40q is a second", section, line)
	}
	return err
}

func (r *reader) readNumberedTime(line string) error {
	number, time, ok := pair(line)
	if !ok {
		return fmt.Errorf("expected a task's number and its time, such as 1 20, but found %.40q", line)
	}
	task, err := r.task(number)
	if err != nil {
		return err
	}
	if r.Tasks[task].Time != noTime {
		return fmt.Errorf("task %d has a time already", task+1)
	}
	return r.readTime(task, time)
}

func (r *reader) checkTimes() error {
	for i, task := range r.Tasks {
		if task.Time == noTime {
			return fmt.Errorf("task %d has no time under %s", i+1, timesSection)
		}
	}
	return nil
}
