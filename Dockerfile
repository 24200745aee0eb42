FROM python:3.11-slim

COPY . /source
RUN pip install --no-cache-dir -c /source/requirements-dev.txt "/source[cluster,eeg]" && rm -r /source \
    && useradd --system perinata && install -d -m 700 -o perinata /data

USER perinata
ENV PERINATA_DATA=/data NUMBA_CACHE_DIR=/data/kernels MPLCONFIGDIR=/tmp
VOLUME /data
EXPOSE 8050
CMD ["perinata", "serve", "--host", "0.0.0.0"]
