# Build from the project's root: docker build --file docker/Dockerfile --build-arg TORCH_INDEX=... .
FROM python:3.11-slim-bookworm AS build
# The address of PyTorch's index of CPU wheels. The default wheel brings several GB of CUDA.
ARG TORCH_INDEX
ENV PIP_NO_CACHE_DIR=1 PIP_CONSTRAINT=/src/requirements.lock PATH=/opt/shiftbeat/bin:$PATH
WORKDIR /src
COPY requirements.lock .
# The constraints file pins every version.
# hadolint ignore=DL3013
RUN python -m venv /opt/shiftbeat \
    && /opt/shiftbeat/bin/pip install --no-deps --index-url "${TORCH_INDEX:?Give the index of the CPU wheels}" torch
COPY . .
RUN /opt/shiftbeat/bin/pip install . \
    && /opt/shiftbeat/bin/python -c "import sys, torch; sys.exit(torch.version.cuda is not None)"

FROM python:3.11-slim-bookworm
# The fonts are for names in scripts that the wheels' fonts lack.
# hadolint ignore=DL3008
RUN apt-get update && apt-get install --yes --no-install-recommends fonts-noto-core && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home shiftbeat && install --directory --owner shiftbeat --mode 700 /data /backups
COPY --from=build /opt/shiftbeat /opt/shiftbeat
ENV PATH=/opt/shiftbeat/bin:$PATH SHIFTBEAT_DATA=/data PYTHONUNBUFFERED=1
USER 10001
VOLUME /data
EXPOSE 8000
ENTRYPOINT ["shiftbeat"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
