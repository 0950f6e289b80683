package board

import (
	"cmp"
	"html/template"

	"github.com/weldline/weldline/controller/internal/locale"
	"github.com/weldline/weldline/controller/internal/wire"
)

// The words for the codes in the daemon's messages, in English.
var (
	reasonWords = map[wire.Reason]string{
		wire.Due: "Due", wire.Early: "Early", wire.Check: "Check", wire.Overdue: "Overdue",
	}
	qualityWords = map[wire.Quality]string{
		wire.Good: "Counted", wire.Stale: "No signal", wire.Uncertain: "Uncertain", wire.Unknown: "Unknown",
	}
	sourceWords = map[wire.Source]string{
		wire.FromSchedule: "From the MES's schedule",
		wire.FromPlan:     "From the plan and the demand mix",
		wire.FromWorstMix: "From the hardest mix",
		wire.FromObserved: "From the gun's own rate",
		wire.FromEstimate: "From the configured estimate",
	}
	planWords = map[wire.PlanState]string{
		wire.Proposed: "Waits for approval",
		wire.Approved: "Approved: active from the next break",
		wire.Active:   "Active",
		wire.Rejected: "Rejected",
		wire.Outdated: "Outdated",
	}
	commandWords = map[wire.CommandKind]string{
		wire.CmdDemand: "New demand", wire.CmdSchedule: "New schedule", wire.CmdChanged: "Cap changed",
		wire.CmdUndo: "Change taken back", wire.CmdUsed: "Used life set", wire.CmdApprove: "Plan approved",
		wire.CmdReject: "Plan rejected", wire.CmdCalendar: "Calendar changed",
	}
	alarmWords = map[wire.AlarmCode]string{
		wire.AlarmRobotDown:       "Robot not reachable",
		wire.AlarmBadReading:      "Counter cannot be read",
		wire.AlarmCounterReset:    "Counter was reset",
		wire.AlarmCounterJump:     "Counter jumped",
		wire.AlarmWeldsMissed:     "Welds may have been missed",
		wire.AlarmCounterFrozen:   "Counter stands still",
		wire.AlarmCounterNotReset: "Counter not reset after the change",
		wire.AlarmCapTooShort:     "A new cap cannot last the period",
		wire.AlarmCrewShort:       "Too many changes for the crew",
		wire.AlarmBreakMissed:     "A break was missed",
		wire.AlarmClockStepped:    "The clock jumped",
		wire.AlarmPlanFailed:      "Planning failed",
		wire.AlarmShortfall:       "Demand cannot be met",
		wire.AlarmPlanNotFollowed: "The line does not follow the plan",
		wire.AlarmStoreRestored:   "Data restored from a backup",
		wire.AlarmStoreFailing:    "Data cannot be saved",
		wire.AlarmBackupFailed:    "Backup failed",
		wire.AlarmOutboxFull:      "Outbox is full",
		wire.AlarmBrokerStoreFull: "The broker's store is full",
		wire.AlarmConfigRejected:  "New configuration refused",
	}
)

func wordFuncs(l *locale.Language) template.FuncMap {
	return template.FuncMap{
		"reason": wordFor(l, reasonWords), "quality": wordFor(l, qualityWords), "source": wordFor(l, sourceWords),
		"planState": wordFor(l, planWords), "command": wordFor(l, commandWords), "alarm": wordFor(l, alarmWords),
	}
}

// wordFor shows a code that has no word as it is.
func wordFor[Code ~string](l *locale.Language, words map[Code]string) func(Code) string {
	return func(code Code) string { return l.T(cmp.Or(words[code], string(code))) }
}
