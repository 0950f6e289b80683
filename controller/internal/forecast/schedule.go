package forecast

// Stretch is some production time, with what the MES has announced for it. All guns share one.
type Stretch struct {
	Seconds  float64
	Batches  []Batch
	Upcoming bool // it lies after the next break, when an approved plan will be active
}

// Batch is a schedule's part in a stretch.
type Batch struct {
	Parts   []float64 // of the whole schedule, in the line's order of models
	Seconds float64   // of production that fall in the stretch
	WholeS  float64   // of production in the whole schedule
}

// openS is the time for which nothing is announced.
func (s *Stretch) openS() float64 {
	open := s.Seconds
	for _, b := range s.Batches {
		open -= b.Seconds
	}
	if open < 1 && len(s.Batches) > 0 { // a schedule's times are often cut to whole seconds
		return 0
	}
	return open
}

// Like reports that two stretches have the same forecast.
func (s *Stretch) Like(other *Stretch) bool {
	return s.Seconds == other.Seconds && s.Upcoming == other.Upcoming && len(s.Batches)+len(other.Batches) == 0
}

// Announced reports that schedules cover the whole stretch.
func (s *Stretch) Announced() bool { return len(s.Batches) > 0 && s.openS() == 0 }

// batch gives the expected and the most welds of a schedule's part in a stretch.
// The order of its parts is unknown, so the most has the heaviest ones come now.
func (m *Mix) batch(b Batch) (mean, high float64) {
	var welds, seconds float64
	for h, p := range m.parts {
		welds += b.Parts[h] * p.Welds
		seconds += b.Parts[h] * p.CycleS
	}
	if b.Seconds >= b.WholeS || welds == 0 {
		return welds, welds
	}
	room := b.Seconds * max(seconds/b.WholeS, 1) // more parts than the plan's cycles allow mean a faster line
	straddling := 0.0
	for _, h := range m.heaviestFirst {
		p := m.parts[h]
		taken := min(b.Parts[h], room/p.CycleS)
		high += taken * p.Welds
		room -= taken * p.CycleS
		straddling = max(straddling, min(b.Parts[h], 1)*p.Welds)
	}
	return welds * b.Seconds / b.WholeS, min(high+straddling, welds)
}

// over gives the expected and the most welds over a stretch.
func (m *Mix) over(s *Stretch) (mean, high float64) {
	open := s.openS()
	mean, high = m.mean*open, m.High(open)
	for _, b := range s.Batches {
		batchMean, batchHigh := m.batch(b)
		mean, high = mean+batchMean, high+batchHigh
	}
	return mean, high
}
