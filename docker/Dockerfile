# From the repository's root: docker build -f docker/Dockerfile -t imgwarp .
# With --target imgproxy, the image takes the place of imgproxy's own.
ARG BASE=debian:13-slim

FROM $BASE AS build
ARG DEBIAN_FRONTEND=noninteractive
WORKDIR /src
COPY docker/build-packages.txt docker/
RUN apt-get update \
    && xargs -a docker/build-packages.txt apt-get install -y --no-install-recommends
COPY . .
RUN ./dev package

# The package knows which libraries the program needs. curl is for the health check.
FROM $BASE AS installed
ARG DEBIAN_FRONTEND=noninteractive
COPY --from=build /src/build-package/imgwarp_*.deb /tmp/
RUN apt-get update \
    && apt-get install -y --no-install-recommends /tmp/imgwarp_*.deb curl \
        fonts-noto-cjk fonts-noto-color-emoji \
    && rm -rf /tmp/imgwarp_*.deb /var/lib/apt/lists/* \
    && useradd --uid 10001 --home-dir /var/lib/imgwarp --shell /usr/sbin/nologin imgwarp \
    && install -d -o imgwarp -g imgwarp /var/lib/imgwarp
# An image keeps only whole seconds of a folder's time, which would make the font cache look stale.
RUN find /usr/share/fonts /usr/local/share/fonts -type d -exec touch -d "@$(date +%s)" {} + \
    && fc-cache --force --system-only
EXPOSE 8080

# The user is that of imgproxy's image, so that mounted files stay readable.
FROM installed AS imgproxy
RUN ln -s /usr/bin/imgwarp /usr/local/bin/imgproxy
USER 999:999
HEALTHCHECK --interval=10s --timeout=6s --start-period=5s CMD ["imgproxy", "health"]
CMD ["imgproxy"]

FROM installed
USER 10001:10001
ENV IMGWARP_LISTEN=0.0.0.0:8080
HEALTHCHECK --interval=10s --timeout=3s --start-period=5s \
    CMD curl -fsS --noproxy '*' "http://127.0.0.1:${IMGWARP_LISTEN##*:}/healthz" || exit 1
ENTRYPOINT ["imgwarp"]
CMD ["serve"]
