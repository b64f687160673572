FROM python:3.12.12-slim-bookworm

ENV PIP_NO_CACHE_DIR=1 \
    PIP_DISABLE_PIP_VERSION_CHECK=1 \
    PYTHONUNBUFFERED=1 \
    NUMBA_CACHE_DIR=/var/cache/nldcev \
    XDG_DATA_HOME=/var/lib

WORKDIR /opt/nldcev
COPY requirements/runtime.txt requirements/
RUN pip install -r requirements/runtime.txt

COPY pyproject.toml README.md ./
COPY core core
COPY service service
RUN pip install --no-deps . \
    && useradd --system --uid 10001 nldcev \
    && install -d -o nldcev /var/cache/nldcev /var/lib/nldcev

USER 10001
# On a processor unlike the builder's, the first start compiles them again into the same folder.
RUN python -c "from nldcev import warm_up; warm_up()"

EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=10s --start-period=90s \
    CMD ["python", "-c", "import http.client as h, sys; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/readyz'); sys.exit(c.getresponse().status != 200)"]
CMD ["nldcev", "serve", "--host", "0.0.0.0", "--port", "8000"]
