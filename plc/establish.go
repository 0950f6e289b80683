package plc

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/gopcua/opcua/ua"
	"github.com/gopcua/opcua/uapolicy"
	"github.com/gopcua/opcua/uasc"
)

// establish secures the channel, unless that is waived, and logs in.
func (s *session) establish(ctx context.Context) (err error) {
	if s.login, err = chooseLogin(s.offer, s.robot); err != nil {
		return err
	}
	if s.robot.Security == None {
		return s.create(ctx, identity{uri: "urn:weldline"})
	}
	ours, err := s.trust.identity()
	if err != nil {
		return err
	}
	if err := s.trust.verify(s.robot, s.offer.ServerCertificate); err != nil {
		return err
	}
	s.channel.close()
	s.channel, err = s.openChannel(ctx, uasc.Config{
		SecurityPolicyURI: s.offer.SecurityPolicyURI, SecurityMode: s.offer.SecurityMode,
		Certificate: ours.chain, LocalKey: ours.key,
		RemoteCertificate: s.offer.ServerCertificate, Thumbprint: uapolicy.Thumbprint(s.offer.ServerCertificate),
	})
	if err == nil {
		err = s.create(ctx, ours)
	}
	if !refusesCertificate(err) {
		return err
	}
	cause := "the controller hangs up on a secured connection, so it probably does not trust Weldline's certificate"
	if status, ok := errors.AsType[ua.StatusCode](err); ok {
		cause = "the controller refuses Weldline's certificate (" + statusName(status) + ")"
	}
	return fail(slowly, cause, fmt.Sprintf("put %s (SHA-256 %s) among the controller's trusted certificates, and check both clocks",
		s.trust.publicFile(), fingerprint(ours.chain)))
}

func (s *session) create(ctx context.Context, ours identity) error {
	if err := s.closeOrphan(ctx); err != nil {
		return err
	}
	nonce := make([]byte, 32)
	rand.Read(nonce)
	created, err := call[*ua.CreateSessionResponse](ctx, s.channel, nil, s.timing.setUp, &ua.CreateSessionRequest{
		ClientDescription: &ua.ApplicationDescription{
			ApplicationURI: ours.uri, ProductURI: "urn:weldline",
			ApplicationName: ua.NewLocalizedText(applicationName), ApplicationType: ua.ApplicationTypeClient,
		},
		EndpointURL: s.robot.Endpoint, SessionName: applicationName,
		ClientNonce: nonce, ClientCertificate: ours.chain,
		RequestedSessionTimeout: float64(sessionTimeout.Milliseconds()),
	})
	if err != nil {
		return err
	}
	s.ticket = &ticket{created.AuthenticationToken, created.ServerNonce, ownCopy(created.ServerCertificate)}
	if len(s.ticket.certificate) == 0 {
		s.ticket.certificate = s.offer.ServerCertificate
	}
	s.recheck = s.timing.recheck
	if granted := time.Duration(created.RevisedSessionTimeout) * time.Millisecond; granted >= time.Second {
		s.recheck = min(s.recheck, granted/3)
	}
	if s.robot.Security != None {
		if err := s.authenticate(created, nonce); err != nil {
			return err
		}
	}
	return s.activate(ctx, s.ticket)
}

// authenticate checks that the session is with the pinned server, and that the list of offers, which
// came unsigned, was not cut down to a weak one on the way.
func (s *session) authenticate(created *ua.CreateSessionResponse, nonce []byte) error {
	const mend = "make sure that only the controller answers at this address, and that no gateway stands between"
	if fingerprint(s.ticket.certificate) != fingerprint(s.offer.ServerCertificate) {
		return fail(slowly, "the controller opened the session with another certificate than the trusted one", mend)
	}
	if s.channel.secure.VerifySessionSignature(s.ticket.certificate, nonce, created.ServerSignature.Signature) != nil {
		return fail(slowly, "the controller's signature on the session is wrong", mend)
	}
	if outdated(s.offer.SecurityPolicyURI) {
		if best, err := chooseOffer(created.ServerEndpoints, s.robot); err == nil && !outdated(best.SecurityPolicyURI) {
			return fail(slowly, "the controller's stronger security policies were hidden from Weldline", mend)
		}
		s.log.Warn().Str("policy", s.offer.SecurityPolicyURI).Msg("the controller offers only an outdated security policy")
	}
	return nil
}

func (s *session) activate(ctx context.Context, t *ticket) (err error) {
	// gopcua panics on a certificate whose key is not RSA.
	defer func() {
		if problem := recover(); problem != nil {
			err = fmt.Errorf("its certificate cannot be used: %v", problem)
		}
	}()
	signature, algorithm, err := s.channel.secure.NewSessionSignature(t.certificate, t.nonce)
	if err != nil {
		return err
	}
	user := ua.NewExtensionObject(&ua.AnonymousIdentityToken{PolicyID: s.login.policyID})
	if s.robot.User != "" {
		password, encryption, err := s.channel.secure.EncryptUserPassword(s.login.encryption, s.robot.Password, t.certificate, t.nonce)
		if err != nil {
			return err
		}
		user = ua.NewExtensionObject(&ua.UserNameIdentityToken{
			PolicyID: s.login.policyID, UserName: s.robot.User, Password: password, EncryptionAlgorithm: encryption,
		})
	}
	activated, err := call[*ua.ActivateSessionResponse](ctx, s.channel, t.token, s.timing.setUp, &ua.ActivateSessionRequest{
		ClientSignature:   &ua.SignatureData{Algorithm: algorithm, Signature: signature},
		LocaleIDs:         []string{"en"},
		UserIdentityToken: user, UserTokenSignature: &ua.SignatureData{},
	})
	if err == nil {
		t.nonce = ownCopy(activated.ServerNonce)
	}
	return err
}

// closeOrphan frees the place of a session that a cut left behind. A controller has about ten, so a
// flapping link would otherwise lock us out. A refusal means that the server has let it go already.
func (s *session) closeOrphan(ctx context.Context) error {
	orphan := s.orphan
	s.orphan = nil
	if orphan == nil || fingerprint(orphan.certificate) != fingerprint(s.offer.ServerCertificate) {
		return nil
	}
	err := s.activate(ctx, orphan)
	if err == nil {
		err = s.closeSession(ctx, orphan)
	}
	if answered(err) {
		return nil
	}
	// Not wrapped: a hang-up here says nothing about our certificate.
	return explain(err)
}
