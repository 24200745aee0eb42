web: gunicorn "perinata.app:create_server()" --bind 0.0.0.0:${PORT:-8050} --threads 8 --timeout 120
worker: perinata worker
