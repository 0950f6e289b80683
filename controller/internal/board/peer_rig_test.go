//go:build peers

package board

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/weldline/weldline/plc/simulator"
)

const patience = 30 * time.Second

// browser is a tab in headless Chromium.
type browser struct {
	t   testing.TB
	tab context.Context
}

func openBrowser(t testing.TB) browser {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.DisableGPU, chromedp.WindowSize(1180, 900),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true), chromedp.Flag("accept-lang", "en"),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0)) // Chromium refuses to start as root without it
	process, stop := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(stop)
	tab, closeTab := chromedp.NewContext(process)
	t.Cleanup(closeTab)
	if err := chromedp.Do(tab); err != nil {
		t.Fatalf("start Chromium: %v", err)
	}
	return browser{t, tab}
}

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.tab, patience)
	defer cancel()
	if err := chromedp.Do(ctx, steps...); err != nil {
		text, _ := chromedp.Run(b.tab, chromedp.Evaluate[string]("document.body.innerText"))
		b.t.Fatalf("%v; the page says:\n%.2000s", err, text)
	}
}

func click(selector string) chromedp.Action[chromedp.Void] {
	return chromedp.Click(chromedp.CSS(selector))
}

// follow clicks on something that loads another page.
func follow(selector string) chromedp.Action[chromedp.Void] {
	return func(ctx context.Context, _ *chromedp.Target) (chromedp.Void, error) {
		_, err := chromedp.RunResponse(ctx, click(selector))
		return chromedp.Void{}, err
	}
}

func fill(selector, text string) chromedp.Action[chromedp.Void] {
	return func(ctx context.Context, _ *chromedp.Target) (chromedp.Void, error) {
		return chromedp.Void{}, chromedp.Do(ctx, see(selector),
			chromedp.Evaluate[chromedp.Void](fmt.Sprintf(`document.querySelector(%q).value = ""`, selector)), chromedp.SendKeys(chromedp.CSS(selector), text))
	}
}

func see(selector string) chromedp.Action[chromedp.Void] {
	return chromedp.WaitReady(chromedp.CSS(selector))
}

// realLine is the built binary, with its embedded broker, on simulated robots.
type realLine struct {
	url, brokerPort string
	robots          []*simulator.Robot
	process         *os.Process
}

// startLine runs the example line of five stations. The next ten minutes are a window of the given kind.
// The first cap is worn out, and the others are nearly new.
func startLine(t testing.TB, robots, gunsEach int, window string) *realLine {
	t.Helper()
	dir, httpAddress, brokerAddress := t.TempDir(), freeAddress(t), freeAddress(t)
	l := &realLine{url: "http://" + httpAddress}
	_, l.brokerPort, _ = net.SplitHostPort(brokerAddress)
	lineFile, _ := filepath.Abs("../../../configs/line.yaml")
	var config, breaks bytes.Buffer
	for hour := 1; hour < 24; hour++ {
		fmt.Fprintf(&breaks, `{start: "%02d:00", end: "%02[1]d:10"},`, hour)
	}
	fmt.Fprintf(&config, `name: peer
line: %q
http: {listen: %q}
mqtt: {listen: %q}
replan: {time_limit_s: 2}
calendar:
  timezone: UTC
  shifts: [{days: [mon..sun], start: "00:10", end: "24:00", breaks: [%s]}]
  windows: [{kind: %s, start: %q, end: %q}]
robots:
`, lineFile, httpAddress, brokerAddress, &breaks, window, time.Now().Format(time.RFC3339), time.Now().Add(10*time.Minute).Format(time.RFC3339))
	for r := range robots {
		robot, err := simulator.Start(0)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(robot.Close)
		l.robots = append(l.robots, robot)
		fmt.Fprintf(&config, "  - {id: R%d, endpoint: %q, security: none, guns: [", r+1, robot.Endpoint())
		for g := range gunsEach {
			robot.Set(fmt.Sprint(g), 10)
			fmt.Fprintf(&config, "{id: G%d, station: S%d, welds: {node: %q, resets: on_change}},", r*gunsEach+g+1, r%5+1, robot.Node(fmt.Sprint(g)))
		}
		fmt.Fprintln(&config, "]}")
	}
	l.robots[0].Set("0", 3199)
	if err := os.WriteFile(filepath.Join(dir, "weldline.yaml"), config.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	l.run(t, dir)
	return l
}

func (l *realLine) run(t testing.TB, dir string) {
	t.Helper()
	if out, err := exec.Command("go", "build", "-o", dir, "../../../cmd/weldline").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	var log strings.Builder
	daemon := exec.CommandContext(t.Context(), filepath.Join(dir, "weldline"), "run")
	daemon.Dir, daemon.Stderr = dir, &log
	if err := daemon.Start(); err != nil {
		t.Fatal(err)
	}
	l.process = daemon.Process
	t.Cleanup(func() {
		if _ = daemon.Wait(); t.Failed() {
			t.Logf("%.4000s", &log)
		}
	})
	client := &http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: patience}
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if response, err := client.Get(l.url + "/healthz"); err == nil {
			response.Body.Close()
			return
		}
	}
	t.Fatal("the daemon does not serve")
}

func freeAddress(t testing.TB) string {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	return listener.Addr().String()
}
