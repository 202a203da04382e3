FROM python:3.11-slim-bookworm AS build
WORKDIR /source
RUN python -m venv /opt/veedor
COPY requirements.lock ./
RUN /opt/veedor/bin/pip install --no-cache-dir -r requirements.lock
COPY pyproject.toml README.md ./
COPY app app
COPY migrations migrations
RUN /opt/veedor/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim-bookworm
RUN useradd --uid 10001 --no-create-home --home-dir /var/lib/veedor veedor \
    && install -d -o veedor -g veedor -m 700 /var/lib/veedor
COPY --from=build /opt/veedor /opt/veedor
ENV PATH=/opt/veedor/bin:$PATH \
    VEEDOR_DATA_DIR=/var/lib/veedor \
    VEEDOR_AUDIT_DIR=/var/lib/veedor/audit
USER 10001
WORKDIR /var/lib/veedor
VOLUME /var/lib/veedor
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000, timeout=4); c.request('GET', '/healthz'); exit(c.getresponse().status != 200)"]
ENTRYPOINT ["veedor"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
