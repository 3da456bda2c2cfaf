# From the repository's root: docker compose -f docker/compose.yaml up --build
x-replica: &replica
  build:
    context: ..
    dockerfile: docker/Dockerfile
  environment:
    IMGWARP_REDIS: redis://redis
    # Only nginx can reach the replicas.
    IMGWARP_TRUSTED_PROXY: 0.0.0.0/0
    IMGWARP_SOURCE: originals=/originals,uploads=/var/lib/imgwarp
    IMGWARP_API_KEY: ${IMGWARP_API_KEY:-}
    IMGWARP_SIGNING_KEY: ${IMGWARP_SIGNING_KEY:-}
  volumes:
    - ${ORIGINALS:-../docs/images}:/originals:ro
    - uploads:/var/lib/imgwarp
  mem_limit: 2g
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 140s # --client-timeout and twice --timeout
  restart: unless-stopped
  depends_on: [redis]

services:
  nginx:
    image: nginx:stable-alpine
    ports: ["127.0.0.1:8080:8080"]
    volumes:
      - ./nginx.conf:/etc/nginx/conf.d/default.conf:ro
    restart: unless-stopped
    depends_on:
      imgwarp-1: {condition: service_healthy}
      imgwarp-2: {condition: service_healthy}

  imgwarp-1: *replica
  imgwarp-2: *replica

  # A cache: it saves nothing, and drops the least recently used results to make room.
  redis:
    image: redis:7-alpine
    command: [redis-server, --save, "", --maxmemory, 512mb, --maxmemory-policy, allkeys-lru]
    restart: unless-stopped

volumes:
  uploads:
