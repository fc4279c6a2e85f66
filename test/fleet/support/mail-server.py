"""aiosmtpd on loopback. Prints each mail as a line of JSON, read by Python's own parser."""
import email, email.policy, json, ssl, sys, threading
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

options = json.loads(sys.argv[1])
deferrals = options.get("deferrals", 0)


class Handler:
    async def handle_RCPT(self, server, session, envelope, address, _):
        if address.startswith("nobody@"):
            return "550 5.1.1 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        global deferrals
        if deferrals > 0:
            deferrals -= 1
            return "451 4.7.1 Greylisted"
        mail = email.message_from_bytes(envelope.content, policy=email.policy.default)
        print(json.dumps({
            "sender": envelope.mail_from,
            "recipients": envelope.rcpt_tos,
            "headers": {name.lower(): str(value) for name, value in mail.items()},
            "body": mail.get_content(),
            "isEncrypted": server.transport.get_extra_info("ssl_object") is not None,
        }), flush=True)
        return "250 OK"


def authenticate(server, session, envelope, mechanism, data):
    print("sign-in", flush=True)
    is_right = [data.login.decode(), data.password.decode()] == options["account"]
    return AuthResult(success=is_right, handled=False)


more = {}
if "security" in options:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(options["pem"])
    more["ssl_context" if options["security"] == "tls" else "tls_context"] = context
if "account" in options:
    more.update(authenticator=authenticate, auth_required=True, auth_require_tls=options.get("security") == "starttls")
Controller(Handler(), hostname="127.0.0.1", port=options["port"], server_hostname="mail.test", **more).start()
print("listening", flush=True)
threading.Event().wait()
