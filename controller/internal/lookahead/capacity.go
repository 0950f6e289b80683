package lookahead

import (
	"time"

	"github.com/weldline/weldline/controller/calendar"
	"github.com/weldline/weldline/controller/settings"
)

// Capacity is the number of changes that the crew can make in a break from the given time on.
func Capacity(crew settings.Crew, pause calendar.Break, from time.Time) int {
	if crew.Size == 0 || crew.Change <= 0 {
		return Unlimited
	}
	staffed := pause.Length()
	if pause.OffShift {
		staffed = min(staffed, crew.Staffed)
	}
	// A turn that has only just begun still counts.
	turns := min(staffed/crew.Change, (pause.End.Sub(from)+crew.Change-1)/crew.Change)
	return int(min(int64(turns)*int64(crew.Size), Unlimited-1))
}
