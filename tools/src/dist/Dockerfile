# Build from the top of the unpacked distribution: docker build -f share/Dockerfile .
# The base needs Java 17 or later on glibc, and a POSIX shell with its utilities.
ARG BASE_IMAGE=eclipse-temurin:17-jre
FROM ${BASE_IMAGE}

COPY . /opt/lattice
ENV PATH=/opt/lattice/bin:${PATH} LATTICE_HOME=/data LATTICE_NO_CDS=1
RUN mkdir /data && chown 1000:1000 /data
VOLUME /data
USER 1000:1000
CMD ["gce-updater", "run"]
