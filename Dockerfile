FROM python:3.11-slim AS build

COPY . /source
RUN python -m venv /opt/stayfunded \
 && /opt/stayfunded/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source


FROM python:3.11-slim

COPY --from=build /opt/stayfunded /opt/stayfunded

# numba ignores a cache that it cannot write to, or that was compiled for another processor. So the
# kernels are compiled for each level of processor, and a host loads the highest that it has.
ENV PATH=/opt/stayfunded/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/stayfunded \
    STAYFUNDED_CPU_LEVEL=auto \
    STAYFUNDED_HOST=0.0.0.0 \
    STAYFUNDED_PORT=8000 \
    STAYFUNDED_DATA_DIR=/data

RUN useradd --uid 10001 --no-create-home stayfunded \
 && install --directory --owner stayfunded --mode 700 /var/cache/stayfunded /data
USER 10001
RUN ["python", "-m", "stayfunded.precompile"]

VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import http.client, os; api = http.client.HTTPConnection('127.0.0.1', int(os.environ['STAYFUNDED_PORT'])); api.request('GET', '/readyz'); raise SystemExit(api.getresponse().status != 200)"]

ENTRYPOINT ["stayfunded"]
CMD ["serve"]
