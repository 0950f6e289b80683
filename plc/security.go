package plc

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/gopcua/opcua/ua"
	"github.com/gopcua/opcua/uasc"
)

// policies are the sets of algorithms that we can use, the preferred first.
var policies = []string{
	ua.SecurityPolicyURIBasic256Sha256, ua.SecurityPolicyURIAes256Sha256RsaPss, ua.SecurityPolicyURIAes128Sha256RsaOaep,
	ua.SecurityPolicyURIBasic256, ua.SecurityPolicyURIBasic128Rsa15,
}

// outdated reports whether the standard has withdrawn a policy. Old controllers offer no other.
func outdated(policy string) bool {
	return policy == ua.SecurityPolicyURIBasic256 || policy == ua.SecurityPolicyURIBasic128Rsa15
}

var unsecured = uasc.Config{SecurityPolicyURI: ua.SecurityPolicyURINone, SecurityMode: ua.MessageSecurityModeNone}

// discover asks a server what it offers. The addresses in its answers are never dialled: they are often
// names that only the controller's own network knows.
func (c *connector) discover(ctx context.Context, ch *channel) ([]*ua.EndpointDescription, error) {
	offersAt := func(url string) ([]*ua.EndpointDescription, error) {
		answer, err := call[*ua.GetEndpointsResponse](ctx, ch, nil, c.timing.greet, &ua.GetEndpointsRequest{EndpointURL: url})
		if err != nil {
			return nil, err
		}
		return answer.Endpoints, nil
	}
	if offers, err := offersAt(c.robot.Endpoint); err != nil || len(offers) > 0 {
		return offers, err
	}
	// Some servers answer only to the URL by which they know themselves.
	found, err := call[*ua.FindServersResponse](ctx, ch, nil, c.timing.greet, &ua.FindServersRequest{EndpointURL: c.robot.Endpoint})
	if err == nil && len(found.Servers) > 0 && len(found.Servers[0].DiscoveryURLs) > 0 {
		if offers, err := offersAt(found.Servers[0].DiscoveryURLs[0]); err != nil || len(offers) > 0 {
			return offers, err
		}
	}
	return nil, fail(slowly, "the controller lists no endpoint under this URL",
		"copy the URL from the controller's OPC UA settings, with the same host name and any path after the port")
}

// chooseOffer picks the best offer that is no weaker than what was asked for.
func chooseOffer(offers []*ua.EndpointDescription, robot Robot) (*ua.EndpointDescription, error) {
	fitting := slices.DeleteFunc(slices.Clone(offers), func(offer *ua.EndpointDescription) bool {
		return rank(offer, robot.Security) < 0
	})
	if len(fitting) == 0 {
		return nil, noOffer(offers, robot.Security)
	}
	slices.SortStableFunc(fitting, func(a, b *ua.EndpointDescription) int {
		return rank(a, robot.Security) - rank(b, robot.Security)
	})
	for _, offer := range fitting {
		if _, err := chooseLogin(offer, robot); err == nil {
			return offer, nil
		}
	}
	return fitting[0], nil
}

// rank is lower for a better offer, and negative for one that will not do.
func rank(offer *ua.EndpointDescription, wanted Security) int {
	if offer.EndpointURL != "" && !strings.HasPrefix(strings.ToLower(offer.EndpointURL), "opc.tcp:") {
		return -1
	}
	policy := slices.Index(policies, offer.SecurityPolicyURI)
	switch offer.SecurityMode {
	case ua.MessageSecurityModeNone:
		if wanted == None {
			return 0
		}
	case ua.MessageSecurityModeSign:
		if wanted == Sign {
			return 2 * policy
		}
	case ua.MessageSecurityModeSignAndEncrypt:
		if wanted != None {
			return 2*policy + 1
		}
	}
	return -1
}

func offersLevel(offers []*ua.EndpointDescription, level Security) bool {
	return slices.ContainsFunc(offers, func(offer *ua.EndpointDescription) bool { return rank(offer, level) >= 0 })
}

func noOffer(offers []*ua.EndpointDescription, wanted Security) *failure {
	const switchOn = "switch on Basic256Sha256 with Sign & Encrypt in the controller"
	switch {
	case wanted == None && offersLevel(offers, Sign):
		return fail(slowly, "the controller allows no connection without security",
			"remove 'security: none' (or --security none), and trust its certificate with 'weldline trust'")
	case offersLevel(offers, Sign):
		return fail(slowly, "the controller signs but does not encrypt", switchOn+", or ask for 'security: sign' (or --security sign)")
	case offersLevel(offers, None):
		return fail(slowly, "the controller offers no security that Weldline can use",
			switchOn+", or do without by asking for 'security: none' (or --security none)")
	}
	return fail(slowly, "the controller offers only security policies that Weldline does not know", switchOn)
}

// login is a way to identify ourselves that a server offers.
type login struct {
	policyID   string
	encryption string // the policy that protects the password itself
}

func chooseLogin(offer *ua.EndpointDescription, robot Robot) (login, error) {
	wanted := ua.UserTokenTypeUserName
	if robot.User == "" {
		wanted = ua.UserTokenTypeAnonymous
	}
	var plain []login
	for _, token := range offer.UserIdentityTokens {
		way := login{token.PolicyID, token.SecurityPolicyURI}
		if way.encryption == "" {
			way.encryption = offer.SecurityPolicyURI
		}
		switch {
		case token.TokenType != wanted:
		case robot.User == "" || slices.Contains(policies, way.encryption):
			return way, nil
		case way.encryption == ua.SecurityPolicyURINone:
			plain = append(plain, way)
		}
	}
	switch {
	case robot.User == "":
		return login{}, fail(slowly, "the controller allows no anonymous log-in", "give a user and password")
	case len(plain) == 0:
		return login{}, fail(slowly, fmt.Sprintf("the controller takes no user and password, so %q cannot log in", robot.User),
			"switch user log-in on in the controller, or leave the user out")
	case offer.SecurityMode != ua.MessageSecurityModeSignAndEncrypt && !robot.ClearPassword:
		return login{}, fail(slowly, "the password would cross the network unencrypted, so it was not sent",
			"use an encrypted connection, or allow it with 'allow_clear_password: true' (or --allow-clear-password)")
	}
	return plain[0], nil
}
