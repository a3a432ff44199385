# Build from the repository's root: docker build -f deploy/Dockerfile -t stolpe .
FROM python:3.11-slim-bookworm

WORKDIR /src
COPY requirements.txt requirements-test.txt ./
RUN pip install --no-cache-dir -r requirements.txt -c requirements-test.txt "django-storages[s3]"
COPY pyproject.toml README.md LICENSE ./
COPY backend backend
COPY inspections inspections
COPY reliability reliability
RUN pip install --no-cache-dir --no-deps . \
    && useradd --system --uid 10001 --home-dir /var/lib/stolpe stolpe \
    && install -d -o stolpe -m 700 /var/lib/stolpe /var/lib/stolpe-backups

USER stolpe
WORKDIR /var/lib/stolpe
ENV STOLPE_HOME=/var/lib/stolpe STOLPE_LOG_LEVEL=INFO
VOLUME /var/lib/stolpe
EXPOSE 8000
ENTRYPOINT ["stolpe"]
CMD ["web", "--host", "0.0.0.0"]
