package systemd_test

import (
	"os"
	"strings"
	"testing"
)

func TestThePlainUnitIsTheTemplateWithItsNameFilledIn(t *testing.T) {
	template, err := os.ReadFile("weldline@.service")
	if err != nil {
		t.Fatal(err)
	}
	plain, err := os.ReadFile("weldline.service")
	if err != nil {
		t.Fatal(err)
	}
	_, body, _ := strings.Cut(string(template), "[Unit]")
	if want := "[Unit]" + strings.NewReplacer(" for %i", "", "%i", "weldline").Replace(body); string(plain) != want {
		t.Errorf("weldline.service should read:\n%s", want)
	}
}
