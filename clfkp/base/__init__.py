"""What every layer needs: errors, notices, limits and safe file output."""
