# Any Debian 12 or later will do as the base. docs/pipelines.md says how to build and run this.
ARG BASE=debian:12-slim

FROM ${BASE} AS runtime
# Nextflow needs ps, and no ENTRYPOINT.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends procps python3 \
    && apt-get clean \
    && rm -rf /var/lib/apt/lists/*

FROM runtime AS build
RUN apt-get update && apt-get install --yes --no-install-recommends ca-certificates python3-venv
RUN python3 -m venv /opt/cobra
COPY pyproject.toml README.md /source/
COPY cobra_cli /source/cobra_cli
# Both secrets are optional: they point pip at a site's own index, and stay out of the image.
RUN --mount=type=secret,id=pip,target=/etc/pip.conf \
    --mount=type=secret,id=certificates \
    if [ -s /run/secrets/certificates ]; then export PIP_CERT=/run/secrets/certificates; fi \
    && /opt/cobra/bin/pip install --no-cache-dir /source \
    && /opt/cobra/bin/pip uninstall --yes pip setuptools \
    && cd /opt/cobra/lib/python3*/site-packages \
    && find h5py matplotlib numba pandas pyarrow scipy -type d -name tests -prune -exec rm -r {} + \
    && rm -rf pyarrow/include pyarrow/*flight*
# Not beside the source, which Python would import in place of the installed package.
COPY pipelines/container/compile_kernels.py /scripts/
RUN /opt/cobra/bin/python /scripts/compile_kernels.py && chmod -R a+rX /opt/cobra

FROM runtime
LABEL org.opencontainers.image.title="cobra" \
      org.opencontainers.image.description="Convex biclustering of expression matrices"
COPY --from=build /opt/cobra /opt/cobra
COPY --chmod=755 pipelines/container/cobra /usr/local/bin/cobra
CMD ["cobra", "--help"]
