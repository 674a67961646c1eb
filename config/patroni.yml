# Patroni's settings for the location "east". For "west", change `name` and the two `connect_address` lines.
scope: wbs
name: east

restapi:
  listen: 0.0.0.0:8008
  connect_address: east.example.org:8008
  authentication: { username: patroni, password: CHANGE-ME-1 }

# Not `etcd3`: with that, Debian 12's Patroni lets a location that was cut off take the lead back from a stale view,
# which loses what the other has stored. etcd's older API checks who holds the lead before it writes.
etcd:
  hosts: east.example.org:2379,west.example.org:2379,witness.example.org:2379

bootstrap:
  dcs:
    # A lost location is given up after `ttl` seconds. Patroni 3.1 and later raise it to 20.
    ttl: 12
    loop_wait: 2
    retry_timeout: 5
    # Only a replica that has every acknowledged commit is promoted.
    synchronous_mode: true
    postgresql:
      use_pg_rewind: true
      remove_data_directory_on_rewind_failure: true
      parameters:
        # So long, at most, do commits wait for a replica that has gone.
        wal_sender_timeout: 6s
        wal_receiver_timeout: 6s
  initdb: [encoding: UTF8, data-checksums]

postgresql:
  listen: 0.0.0.0:5432
  connect_address: east.example.org:5432
  data_dir: /var/lib/postgresql/wbs
  bin_dir: /usr/lib/postgresql/15/bin
  pgpass: /var/lib/postgresql/wbs.pgpass
  parameters:
    unix_socket_directories: /var/run/postgresql
  authentication:
    superuser: { username: postgres, password: CHANGE-ME-2 }
    replication: { username: replica, password: CHANGE-ME-3 }
  pg_hba:
    - local all postgres peer
    - host all all 127.0.0.1/32 scram-sha-256
    - host replication replica 127.0.0.1/32 scram-sha-256
    # The private network that joins the locations.
    - host all all 10.0.0.0/8 scram-sha-256
    - host replication replica 10.0.0.0/8 scram-sha-256

watchdog:
  mode: "off"
