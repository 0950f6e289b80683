package chart

import (
	"encoding/xml"
	"strings"
	"testing"
	"time"

	"github.com/weldline/weldline/controller/internal/locale"
)

func TestColumnsStackToScaleAndKeepNamesAsText(t *testing.T) {
	markup := Columns{Columns: []Column{{"<S1>", []Segment{{Value: 10}, {Value: 35, Hint: "a<b"}}}}}.Draw(locale.English)
	var drawn struct {
		Rects []struct {
			Y      string `xml:"y,attr"`
			Height string `xml:"height,attr"`
			Title  string `xml:"title"`
		} `xml:"div>div>svg>rect"`
	}
	if err := xml.Unmarshal([]byte(markup), &drawn); err != nil {
		t.Fatal(err)
	}
	if top := drawn.Rects[1]; top.Y != "10.00%" || top.Height != "70.00%" || top.Title != "a<b" { // on an axis to 50
		t.Errorf("the upper segment is %+v", top)
	}
}

func TestLinesReachBelowZero(t *testing.T) {
	markup := Lines{From: 60, To: 80, Series: []Series{{Runs: [][]Point{{{60, -100}, {80, 250}}}}}}.Draw(locale.English)
	if want := `points="0.00,100.00 100.00,12.50 "`; !strings.Contains(string(markup), want) {
		t.Errorf("%s lacks %s", markup, want)
	}
}

func TestTimeTicksAreFewAtEveryScale(t *testing.T) {
	from := time.Date(2027, 3, 1, 5, 20, 0, 0, time.UTC)
	for span := time.Hour; span < 5*365*24*time.Hour; span = span * 3 / 2 {
		if n := len(TimeTicks(locale.English, from, from.Add(span))); n < 1 || n > mostTicks+1 {
			t.Errorf("%d ticks over %v", n, span)
		}
	}
}
