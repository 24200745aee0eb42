"""Plain Flask: sign-in, the guard, uploads, monitoring and the HTTP API."""
