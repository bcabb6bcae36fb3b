"""The public interface, which `nrmdo` exports and the command line calls."""
