"""Throwaway certificates, made with openssl."""

import ssl
import subprocess


def make_certificate(folder, name="daemon", covers="IP:127.0.0.1"):
    """A self-signed one and its key, and a context that trusts it."""
    certificate, key = folder / f"{name}.pem", folder / f"{name}.key"
    request = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]
    request += ["-nodes", "-subj", f"/CN={name}", "-addext", f"subjectAltName={covers}"]
    subprocess.run([*request, "-out", certificate, "-keyout", key], check=True, capture_output=True)
    return certificate, key, ssl.create_default_context(cafile=certificate)
