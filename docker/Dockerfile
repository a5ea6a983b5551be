# Built from the top of the repository, as compose.yaml does.
FROM python:3.11-slim-bookworm AS build
COPY . /source
RUN python -m venv /opt/ecgportal \
    && /opt/ecgportal/bin/pip install --no-cache-dir -c /source/constraints.txt "/source[s3,sso]"

FROM python:3.11-slim-bookworm
# For names and conclusions in the scripts that the PDF's own font lacks.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends fonts-noto-cjk fonts-noto-core \
    && rm -r /var/lib/apt/lists/*
RUN useradd --uid 10001 --home-dir /data --no-create-home ecgportal \
    && install --directory --owner ecgportal --mode 700 /data /files
COPY --from=build /opt/ecgportal /opt/ecgportal
ENV PATH=/opt/ecgportal/bin:$PATH ECGPORTAL_DATA_DIR=/data PYTHONUNBUFFERED=1
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
ENTRYPOINT ["ecgportal"]
CMD ["serve", "--host=0.0.0.0"]
